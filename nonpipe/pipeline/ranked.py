"""From a subject's links to its influencers, as the settings ask."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nonpipe.brain.influence import normalised_influence, rank_nodes
from nonpipe.brain.links import Links
from nonpipe.non import Network, q_rand


@dataclass(frozen=True)
class Ranked:
    """Each node's degrees, rank (0 if never removed) and R_CI; and the network's thresholds."""

    k_in: np.ndarray
    k_out: np.ndarray
    ranks: np.ndarray
    r_ci: np.ndarray
    q_infl: float
    q_rand: float


def rank_subject(
    links: Links, modules: np.ndarray, influence: dict[str, Any], top_fraction: float, seed: int
) -> Ranked:
    """`influence` is the config's section of that name."""
    network = Network.from_edges(links.pairs, modules)
    stop = influence["stop_fraction"]
    found = rank_nodes(network, influence["radius"], stop, influence["rank_by"], seed)
    return Ranked(
        k_in=network.k_in,
        k_out=network.k_out,
        ranks=found.ranks,
        r_ci=normalised_influence(found.ranks, top_fraction),
        q_infl=found.q_infl,
        q_rand=q_rand(network, stop, seed),
    )
