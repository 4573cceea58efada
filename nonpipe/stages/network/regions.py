"""The influencer regions: the peaks of the influencer probability, with their names."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.ranking.reduction import MAX_REGIONS, PEAK_DISTANCE, peaks
from nonpipe.stages.network.connectivity import Connectivity
from nonpipe.stages.network.modules import GroupNodes
from nonpipe.stages.network.ranking import GroupNetwork
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.stages.region_labels import region_labels
from nonpipe.stats.permutation import ALPHA

_MIN_PROBABILITY = 0.1


@dataclass(frozen=True)
class InfluencerRegions:
    """The regions of significant connectivity and then the others, each by falling probability.

    Attributes
    ----------
    peaks : each one's node
    names, module_names : anatomical, of each peak and each module's centre; empty where unknown
    """

    peaks: np.ndarray
    names: list[str]
    module_names: list[str]


def run(
    response: GroupResponse,
    nodes: GroupNodes,
    network: GroupNetwork,
    connectivity: Connectivity,
    atlas: str | None,
    adult_mni: bool,
) -> InfluencerRegions:
    world, modules = nodes.positions, nodes.modules
    # The probability often reaches 1 in a whole patch. The connectivity then places the peak.
    order = np.lexsort((connectivity.values, network.probability, connectivity.p_values < ALPHA))
    height = np.where(network.probability >= _MIN_PROBABILITY, 1.0 + np.argsort(order), 0)
    metric = response.space.metric(nodes.voxels, max(PEAK_DISTANCE, network.radius))
    around = metric(slice(None), slice(None)) <= network.radius
    is_maximum = height == [height[ball].max() for ball in around]
    top = peaks(metric, height * is_maximum, PEAK_DISTANCE, MAX_REGIONS)
    centres = []
    for module_nodes in (np.flatnonzero(modules == module) for module in np.unique(modules)):
        offsets = world[module_nodes] - world[module_nodes].mean(axis=0)
        centres.append(module_nodes[np.linalg.norm(offsets, axis=1).argmin()])
    names = region_labels(response.space, nodes.voxels[[*top, *centres]], atlas, adult_mni)
    return InfluencerRegions(top, names[: len(top)], names[len(top) :])
