"""The peaks of the summed CI map, and the subjects' links summed between them."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.links import Links
from nonpipe.brain.ranking.reduction import MAX_REGIONS, PEAK_DISTANCE, contract, nearest_hub, peaks
from nonpipe.io.store import Records
from nonpipe.stages.region_labels import region_labels
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import Scan
from nonpipe.stages.summed.cohort import Cohort
from nonpipe.stages.summed.influence import InfluenceMap
from nonpipe.stages.summed.matching import MatchedModules
from nonpipe.stages.summed.significance import Significance


@dataclass(frozen=True)
class Regions:
    """The regions, from the highest peak down.

    Attributes
    ----------
    peaks : each one's index among the cohort's voxels
    names : anatomical; empty where there is none
    p_values : the lowest FWE-corrected one of the excess near each peak; NaN without a test
    pairs, counts : the (pairs, 2) regions that links join, and how many links each
    """

    peaks: np.ndarray
    names: list[str]
    p_values: np.ndarray
    pairs: np.ndarray
    counts: np.ndarray


def run(
    cohort: Cohort,
    records: dict[str, Records],
    influence: InfluenceMap,
    modules: MatchedModules,
    significance: Significance | None,
    atlas: str | None,
    adult_mni: bool,
) -> Regions:
    metric = cohort.space.metric(cohort.voxels, PEAK_DISTANCE)
    top = peaks(metric, influence.total, PEAK_DISTANCE, MAX_REGIONS)
    p_values = np.full(len(top), np.nan)
    if significance and significance.subjects:
        balls = metric(top, slice(None)) <= PEAK_DISTANCE / 2
        p_values = np.array([significance.excess.p_values[ball].min() for ball in balls])
    ends = []
    for label, numbers in zip(cohort.labels, modules.numbers, strict=True):
        nodes = records[label].load(Nodes)
        matched = numbers[nodes.modules]
        hubs = cohort.space.world_in(records[label].load(Scan).space, cohort.voxels[top])
        owner = nearest_hub(nodes.positions, matched, hubs, modules.commonest[top])
        ends.append(owner[records[label].load(Links).pairs])
    names = region_labels(cohort.space, cohort.voxels[top], atlas, adult_mni)
    return Regions(top, names, p_values, *contract(np.concatenate(ends)))
