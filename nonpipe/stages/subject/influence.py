"""Rank the nodes by collective influence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.between_modules.amplitude import without_amplitude
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.influence import mean_r_ci, normalised_influence, rank_nodes
from nonpipe.brain.links import Links
from nonpipe.config.settings import InfluenceSettings, NetworkSettings
from nonpipe.non import Network, giant_curve, q_rand, rank
from nonpipe.stages.subject.links import run as link
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stats.reliability import agreement


@dataclass(frozen=True)
class Influencers:
    """A subject's influencers.

    Attributes
    ----------
    k_in, k_out, ranks : of each node in the network from all trials; rank 0 is never removed
    r_ci : of each node; with resamples, the mean over their networks
    excess : R_CI minus the surrogate's, adjusted for amplitude; empty where there is no surrogate
    split_half : split-half reliability of R_CI (odd and even trials); NaN if it is turned off
    ci_curve, hda_curve, random_curve : G after 0, 1, 2… removals by each rule
    """

    k_in: np.ndarray
    k_out: np.ndarray
    ranks: np.ndarray
    r_ci: np.ndarray
    excess: np.ndarray
    split_half: float
    q_infl: float
    q_rand: float
    ci_curve: np.ndarray
    hda_curve: np.ndarray
    random_curve: np.ndarray


def run(
    nodes: Nodes,
    links: Links,
    network: NetworkSettings,
    influence: InfluenceSettings,
    top_fraction: float,
    seed: int,
    resampled: Sequence[Couplings] = (),
    surrogate: Sequence[Couplings] = (),
    odd: Sequence[Couplings] = (),
    even: Sequence[Couplings] = (),
    threads: int = 1,
) -> Influencers:
    """`resampled`, `surrogate`, `odd` and `even` are the fits of the controls."""
    graph, stop = Network.from_edges(links.pairs, nodes.modules), influence.stop_fraction
    ranking = rank_nodes(graph, influence.radius, stop, influence.rank_by, seed, threads)
    hda = rank(graph, "hda", stop_fraction=stop, reinsertion="none", seed=seed).removed

    def r_ci(fits: Sequence[Couplings]) -> np.ndarray:
        return mean_influence(
            networks(nodes, fits, network), influence, top_fraction, seed, threads
        )

    observed = r_ci(resampled) if resampled else normalised_influence(ranking.ranks, top_fraction)
    excess = np.empty(0)
    if surrogate:
        excess = without_amplitude(observed - r_ci(surrogate), nodes.z, nodes.modules)
    return Influencers(
        k_in=graph.k_in,
        k_out=graph.k_out,
        ranks=ranking.ranks,
        r_ci=observed,
        excess=excess,
        split_half=agreement(r_ci(odd), r_ci(even)) if odd else np.nan,
        q_infl=ranking.q_infl,
        q_rand=q_rand(graph, stop, seed),
        ci_curve=giant_curve(graph, ranking.order),
        hda_curve=giant_curve(graph, hda),
        random_curve=giant_curve(graph, np.random.default_rng(seed).permutation(graph.n_nodes)),
    )


def networks(nodes: Nodes, fits: Sequence[Couplings], settings: NetworkSettings) -> list[Network]:
    return [Network.from_edges(link(nodes, fit, settings).pairs, nodes.modules) for fit in fits]


def mean_influence(
    graphs: list[Network],
    settings: InfluenceSettings,
    top_fraction: float,
    seed: int,
    threads: int = 1,
) -> np.ndarray:
    """R_CI, averaged over some networks of the same nodes."""
    rule = settings.radius, settings.stop_fraction, settings.rank_by, seed, threads
    return mean_r_ci((rank_nodes(graph, *rule).ranks for graph in graphs), top_fraction)
