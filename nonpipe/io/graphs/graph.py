"""A graph as any of the formats holds it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError

Warn = Callable[[str], object]
MAX_CELLS = 400_000_000  # of a dense matrix
_SPARE_NODES = 1_000_000  # that a file may claim, beyond two for each link


@dataclass(frozen=True)
class Graph:
    """Nodes by their `names`, and the `ends` of each link as (links, 2) places among those.

    Attributes
    ----------
    weights : of the links; 0 and NaN stand for no link
    lines : of the file, for each link
    is_matrix : whether every pair had an entry
    is_numbered : whether the names are only the numbers of the rows, from 1
    """

    names: list[str]
    ends: np.ndarray
    weights: np.ndarray | None = None
    lines: Sequence[int] | None = None
    is_matrix: bool = False
    is_numbered: bool = False


def numbered_names(path: str | Path, n_nodes: int, n_links: int) -> list[str]:
    if n_nodes > 2 * n_links + _SPARE_NODES:
        raise InputError(
            f"{path}: claims {n_nodes:,} nodes for {n_links:,} links. Check its header, or leave "
            "out the nodes that have no link."
        )
    return list(map(str, range(1, n_nodes + 1)))
