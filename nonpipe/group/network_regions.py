"""The influencer regions: the peaks of the influencer probability, with their names."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.reduction import peaks
from nonpipe.group.connectivity import Connectivity
from nonpipe.group.group_network import GroupNetwork
from nonpipe.group.group_response import GroupResponse
from nonpipe.group.network_modules import GroupNodes
from nonpipe.group.region_labels import region_labels

_REGIONS = 30
_APART = 12.0  # mm between the peaks of two regions
_LEAST_PROBABILITY = 0.1


@dataclass(frozen=True)
class InfluencerRegions:
    """The regions, from the highest probability down.

    Attributes
    ----------
    peaks : each one's node
    names, module_names : anatomical, of each peak and each module's centre; empty where unknown
    p_values : the lowest corrected one of the connectivity near each peak, in its module
    """

    peaks: np.ndarray
    names: list[str]
    p_values: np.ndarray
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
    order = np.lexsort((connectivity.values, network.probability))
    height = np.where(network.probability >= _LEAST_PROBABILITY, 1.0 + np.argsort(order), 0)
    top = peaks(world, height, _APART, _REGIONS)
    p_values = []
    for peak in top:
        near = np.linalg.norm(world - world[peak], axis=1) <= _APART / 2
        p_values.append(connectivity.p_values[near & (modules == modules[peak])].min())
    centres = []
    for own in (np.flatnonzero(modules == module) for module in np.unique(modules)):
        centres.append(own[np.linalg.norm(world[own] - world[own].mean(axis=0), axis=1).argmin()])
    names = region_labels(response.grid, nodes.voxels[[*top, *centres]], atlas, adult_mni)
    return InfluencerRegions(top, names[: len(top)], np.array(p_values), names[len(top) :])
