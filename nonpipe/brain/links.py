"""Links: the strongest couplings, up to a mean degree inside and between the modules."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.couplings.model import Couplings


@dataclass(frozen=True)
class Links:
    """The links of a network of networks.

    Attributes
    ----------
    pairs : (links, 2) nodes, the lower first, sorted
    coupling, z : J of each link, and its z-score among all pairs
    thresholds : the lowest z kept between modules [0] and in module m [m]; NaN with no link
    wanted, kept : numbers of links, indexed like `thresholds`
    """

    pairs: np.ndarray
    coupling: np.ndarray
    z: np.ndarray
    thresholds: np.ndarray
    wanted: np.ndarray
    kept: np.ndarray


def choose_links(
    couplings: Couplings, modules: np.ndarray, k_in: float, k_out: float, fill: bool = True
) -> Links:
    """Keep the highest couplings, so that the mean degrees are `k_in` and `k_out`.

    Between modules only a positive coupling can be a link, so `k_out` can fall short.

    Parameters
    ----------
    modules : the module of each node, from 1
    k_in : mean number of intralinks of a node, in every module
    k_out : mean number of interlinks of a node, over the network
    fill : where a module has too few positive couplings, make up `k_in` with the pairs that are
        nearest to becoming positive. Their coupling is 0.
    """
    n, values, reserve = len(modules), couplings.values, couplings.reserve[: None if fill else 0]
    n_pairs = n * (n - 1) / 2
    mean = values.sum() / n_pairs
    deviation = np.sqrt(max(np.sum(values**2) / n_pairs - mean**2, 0)) or 1
    pairs = np.vstack([couplings.pairs, reserve])
    # The reserve ranks below every positive coupling, and keeps its order.
    least = np.full(len(reserve), np.finfo(values.dtype).tiny)
    chosen, wanted = strongest(pairs, np.append(values, least), modules, k_in, k_out)
    values = np.pad(values, (0, len(reserve)))
    z = (values - mean) / deviation
    keep = np.concatenate(chosen)
    keep = keep[np.lexsort(pairs[keep].T[::-1])]
    return Links(
        pairs=pairs[keep],
        coupling=values[keep],
        z=z[keep],
        thresholds=np.array([z[links[-1]] if len(links) else np.nan for links in chosen]),
        wanted=wanted,
        kept=np.array([len(links) for links in chosen]),
    )


def strongest(
    pairs: np.ndarray, values: np.ndarray, modules: np.ndarray, k_in: float, k_out: float
) -> tuple[list[np.ndarray], np.ndarray]:
    """The pairs to keep, between modules [0] and in module m [m], and how many were wanted."""
    first, second = modules[pairs].T
    pool = np.where(first == second, first, 0)
    ends = k_in * np.bincount(modules).astype(float)
    ends[0] = k_out * len(modules)
    wanted = np.round(ends / 2).astype(int)
    order = np.argsort(-values, kind="stable")[: np.count_nonzero(values > 0)]
    return [order[pool[order] == m][:count] for m, count in enumerate(wanted)], wanted
