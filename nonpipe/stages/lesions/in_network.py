"""Lesions of the group network."""

from nonpipe.errors import Excluded
from nonpipe.io.store import Records
from nonpipe.non.lesions import cut_off, damages
from nonpipe.stages.lesions.outcome import LesionOutcome, LesionTrial
from nonpipe.stages.network.modules import GroupNodes
from nonpipe.stages.network.ranking import GroupNetwork, is_fragmented, linked
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.study.lesions import Lesion


def run(records: Records, lesions: list[Lesion], seed: int) -> list[LesionOutcome]:
    space, nodes = records.load(GroupResponse).space, records.load(GroupNodes)
    network, outcomes = records.load(GroupNetwork), []
    if lesions and is_fragmented(network, nodes):
        raise Excluded("it is fragmented before any lesion. Raise network.k_in or network.k_out")
    graph = linked(network.intralinks, network.interlinks, nodes)
    for lesion in lesions:
        trial = LesionTrial.of(lesion, lesion.covers(space, nodes.voxels), nodes.positions, seed)
        lost = damages(graph, trial.sets), cut_off(graph, trial.nodes) * 1.0
        outcomes.append(trial.outcome("network", *lost))
    return outcomes
