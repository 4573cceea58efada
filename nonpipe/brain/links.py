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


def choose_links(couplings: Couplings, modules: np.ndarray, k_in: float, k_out: float) -> Links:
    """Keep the highest couplings, so that the mean degrees are `k_in` and `k_out`.

    Only a positive coupling can be a link, so the degrees can fall short.

    Parameters
    ----------
    modules : the module of each node, from 1
    k_in : mean number of intralinks of a node, in every module
    k_out : mean number of interlinks of a node, over the network
    """
    n, values = len(modules), couplings.values
    n_pairs = n * (n - 1) / 2
    mean = values.sum() / n_pairs
    z = (values - mean) / (np.sqrt(max(np.sum(values**2) / n_pairs - mean**2, 0)) or 1)

    chosen, wanted = strongest(couplings.pairs, values, modules, k_in, k_out)
    keep = np.sort(np.concatenate(chosen))
    return Links(
        pairs=couplings.pairs[keep],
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
