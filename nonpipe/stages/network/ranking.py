"""Link the group's nodes, rank them by CI-NoN, and bootstrap the influencer probability."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.between_modules.interlinks import Interlinks, highest_pairs
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.influence import normalised_influence, rank_nodes
from nonpipe.brain.links import Links, choose_links
from nonpipe.config.settings import InfluenceSettings, NetworkSettings
from nonpipe.non import Network
from nonpipe.non.influence import first_removed
from nonpipe.non.lesions import intact_cluster
from nonpipe.stages.network.latencies import Lags
from nonpipe.stages.network.modules import GroupNodes
from nonpipe.stats.reliability import agreements, split_halves

TOP_SHARE = 0.02  # of the nodes; later removals cut each module's lattice at arbitrary places
MIN_PROBABILITY = 0.5  # of an influencer region
_SPLITS = 4  # of the subjects into halves, which share as many resamples as the whole group has


@dataclass(frozen=True)
class GroupNetwork:
    """The network of all subjects, and its influencers.

    Attributes
    ----------
    k_in, k_out, ranks, r_ci : of each node; rank 0 is never removed
    probability : the share of resamples in which a top influencer lies within `radius` mm
        It is NaN in a network without interlinks.
    split_half : the lower of that share in two halves of the subjects, averaged over splits
    reliability : split-half reliability of the probability map
    """

    intralinks: Links
    interlinks: Interlinks
    wanted_interlinks: int
    k_in: np.ndarray
    k_out: np.ndarray
    ranks: np.ndarray
    r_ci: np.ndarray
    probability: np.ndarray
    radius: float
    split_half: np.ndarray
    reliability: float


def run(
    nodes: GroupNodes,
    lags: Lags,
    couplings: Couplings,
    network: NetworkSettings,
    influence: InfluenceSettings,
    top_fraction: float,
    resamples: int,
    seed: int,
) -> GroupNetwork:
    """The resamples keep the nodes and the intralinks of the whole group."""
    n, rng = len(lags.trials), np.random.default_rng(seed)
    halves = split_halves(n, _SPLITS, rng).reshape(-1, n)
    weights = [np.full((1, n), 1 / n), bootstrap_weights(np.ones(n), resamples, rng)]
    weights += [bootstrap_weights(half, -(-resamples // len(halves)), rng) for half in halves]
    all_subjects, *resampled = highest_pairs(lags.pairs(nodes), np.vstack(weights), network.k_out)
    intralinks = choose_links(couplings, nodes.modules, network.k_in, 0)

    graph = linked(intralinks, all_subjects, nodes)
    ranked = rank_nodes(graph, influence.radius, influence.stop_fraction, influence.rank_by, seed)
    graphs = (linked(intralinks, links, nodes) for links in resampled)
    near = near_the_top(graphs, lags, influence.radius, seed)
    if not len(all_subjects.pairs):  # every resample is then the same network
        near = np.full(near.shape, np.nan)
    by_half = near[resamples:].reshape(_SPLITS, 2, -1, len(nodes.modules)).mean(axis=2)
    return GroupNetwork(
        intralinks=intralinks,
        interlinks=all_subjects,
        wanted_interlinks=round(network.k_out * len(nodes.modules) / 2),
        k_in=graph.k_in,
        k_out=graph.k_out,
        ranks=ranked.ranks,
        r_ci=normalised_influence(ranked.ranks, top_fraction),
        probability=near[:resamples].mean(axis=0),
        radius=lags.fwhm,
        split_half=by_half.min(axis=1).mean(axis=0),
        reliability=float(agreements(by_half).mean()),
    )


def is_fragmented(network: GroupNetwork, nodes: GroupNodes) -> bool:
    """Whether most of some module lies outside the largest cluster, where no lesion does damage."""
    inside = intact_cluster(linked(network.intralinks, network.interlinks, nodes))
    return any(inside[nodes.modules == module].mean() < 0.5 for module in np.unique(nodes.modules))


def linked(intralinks: Links, interlinks: Interlinks, nodes: GroupNodes) -> Network:
    return Network.from_edges(np.vstack([intralinks.pairs, interlinks.pairs]), nodes.modules)


def near_the_top(graphs: Iterable[Network], lags: Lags, radius: int, seed: int) -> np.ndarray:
    """(graphs, nodes) whether a top influencer lies within one FWHM."""
    count = max(round(TOP_SHARE * len(lags.near)), 1)
    return np.array([lags.near[first_removed(g, count, radius, seed)].any(axis=0) for g in graphs])


def bootstrap_weights(members: np.ndarray, resamples: int, rng: np.random.Generator) -> np.ndarray:
    """(resamples, subjects) weights that sum to 1, on the subjects that are `members`."""
    size = np.count_nonzero(members)
    return np.asarray(rng.multinomial(size, members / size, resamples) / size)
