"""Links: the strongest couplings, up to a mean degree inside and between the modules."""

from dataclasses import dataclass

import numpy as np

from nonpipe._jit import kernel
from nonpipe.brain.couplings.model import Couplings


@dataclass(frozen=True)
class Links:
    """The links of a network of networks.

    In `thresholds`, `wanted` and `kept`, entry 0 is for the interlinks and entry m for module m.

    Attributes
    ----------
    pairs : ndarray of int, shape (n_links, 2)
        The two nodes of each link, sorted, with the lower node first.
    coupling : ndarray, shape (n_links,)
        The coupling J of each link.
    z : ndarray, shape (n_links,)
        The z-score of that coupling among all pairs of nodes.
    thresholds : ndarray, shape (n_modules + 1,)
        The lowest z-score that was kept, or NaN if there is no link.
    wanted : ndarray of int, shape (n_modules + 1,)
        The number of links that the mean degrees require.
    kept : ndarray of int, shape (n_modules + 1,)
        The number of links that were kept.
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
    """Threshold the couplings to the mean degrees `k_in` and `k_out`.

    An interlink needs a positive coupling, so the network can fall short of `k_out`.

    Parameters
    ----------
    couplings : Couplings
        The fitted model.
    modules : ndarray of int, shape (n_nodes,)
        The module of each node, numbered from 1.
    k_in : float
        The mean number of intralinks per node, in every module.
    k_out : float
        The mean number of interlinks per node, over the whole network.
    fill : bool
        If a module has too few positive couplings, reach `k_in` with the pairs that are nearest to
        a positive coupling. Their coupling is 0.

    Returns
    -------
    Links
        The links that were kept.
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
    order = by_strength(values)
    ordered = pairs[order].astype(np.int32), modules.astype(np.int64)
    places, pools, wanted = kept_links(*ordered, float(k_in), float(k_out))
    return [order[places[pools == pool]] for pool in range(len(wanted))], wanted


def by_strength(values: np.ndarray) -> np.ndarray:
    """The places of the positive values, from the highest."""
    return np.argsort(-values, kind="stable")[: np.count_nonzero(values > 0)]


@kernel
def kept_links(
    pairs: np.ndarray, modules: np.ndarray, k_in: float, k_out: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of `pairs` in falling strength, the links' places and pools, and how many were wanted.

    Pool 0 holds the pairs between modules, and pool m those in module m.
    """
    ends = k_in * np.bincount(modules)
    ends[0] = k_out * len(modules)
    wanted = np.rint(ends / 2).astype(np.int64)
    total = wanted.sum()
    places, pools = np.empty((2, min(len(pairs), total + 1)), np.int64)
    room, count = wanted.copy(), 0
    for place in range(len(pairs)):
        first, second = modules[pairs[place, 0]], modules[pairs[place, 1]]
        places[count], pools[count] = place, first * (first == second)
        room[pools[count]] -= 1
        count += room[pools[count]] >= 0
        if count == total:
            break
    return places[:count], pools[:count], wanted
