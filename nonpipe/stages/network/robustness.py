"""The group network's hub measures, and what becomes of its regions in a lesion and in a sweep."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.between_modules.interlinks import highest_pairs
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.links import choose_links
from nonpipe.brain.measures import HUB_MEASURES, Networks, measured
from nonpipe.config.settings import NetworkSettings, SweepSettings
from nonpipe.io.store import Records
from nonpipe.non.lesions import damages
from nonpipe.stages.hub_agreement import HubAgreement, hub_agreement
from nonpipe.stages.network import ranking
from nonpipe.stages.network.latencies import Lags
from nonpipe.stages.network.modules import GroupNodes
from nonpipe.stages.network.regions import InfluencerRegions
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.stages.variants import Variant, variants

LESION_RADIUS = 10  # mm
_RESAMPLES = 20  # for each threshold


@dataclass(frozen=True)
class Robustness:
    """The `hubs` as (`HUB_MEASURES`, nodes), and two values for each region.

    Attributes
    ----------
    damage : of the lesion of the nodes around its peak; NaN in a fragmented network
    persistence : the share of the sweep's thresholds at which its peak is an influencer
    """

    hubs: np.ndarray
    damage: np.ndarray
    persistence: np.ndarray


def run(
    records: Records, settings: NetworkSettings, radius: int, sweep: SweepSettings, seed: int
) -> tuple[Robustness, HubAgreement]:
    """`records` are those of the group network's earlier stages."""
    space, nodes = records.load(GroupResponse).space, records.load(GroupNodes)
    lags, network = records.load(Lags), records.load(ranking.GroupNetwork)
    peaks = records.load(InfluencerRegions).peaks
    graph = ranking.linked(network.intralinks, network.interlinks, nodes)
    matrix = lags.residuals.T @ lags.residuals / len(lags.trials)
    hubs = measured(Networks([graph], matrix, nodes.modules, network.r_ci), HUB_MEASURES)
    damage = persistence = np.full(len(peaks), np.nan)
    if len(peaks) and not ranking.is_fragmented(network, nodes):
        distances = space.distances(nodes.voxels[peaks], nodes.voxels, LESION_RADIUS)
        damage = damages(graph, distances <= LESION_RADIUS)
    # Without interlinks, there is no influencer probability.
    swept = [v for v in variants(sweep, settings, radius) if (v.setting, v.value) != ("k_out", 0)]
    if len(peaks) and swept:
        probability = _probabilities(nodes, lags, records.load(Couplings), swept, seed)
        persistence = np.mean(probability[:, peaks] >= ranking.MIN_PROBABILITY, axis=0)
    agreement = hub_agreement(network.r_ci, hubs, ranking.TOP_SHARE)
    return Robustness(hubs, damage, persistence), agreement


def _probabilities(
    nodes: GroupNodes, lags: Lags, couplings: Couplings, swept: list[Variant], seed: int
) -> np.ndarray:
    """(variants, nodes) the influencer probability."""
    everyone, rng, found = np.ones(len(lags.trials)), np.random.default_rng(seed), []
    weights, pairs = ranking.bootstrap_weights(everyone, _RESAMPLES, rng), lags.pairs(nodes)
    interlinks = {k: highest_pairs(pairs, weights, k) for k in {v.network.k_out for v in swept}}
    for variant in swept:
        intralinks = choose_links(couplings, nodes.modules, variant.network.k_in, 0)
        resampled = interlinks[variant.network.k_out]
        graphs = (ranking.linked(intralinks, links, nodes) for links in resampled)
        found.append(ranking.near_the_top(graphs, lags, variant.radius, seed).mean(axis=0))
    return np.array(found)
