"""Each subject's measures in the parcels and the data that are compared."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.measures import COMPARED, Networks, measured
from nonpipe.io.store import Records, load_all
from nonpipe.stages.comparisons.equal_data import EqualData
from nonpipe.stages.comparisons.level_couplings import LevelFit
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.hubs import ParcelMeasures
from nonpipe.stages.parcels.influence import RankingRule
from nonpipe.stages.parcels.networks import some_networks
from nonpipe.stages.seeds import subject_seed


@dataclass(frozen=True)
class LevelValues:
    """A subject's `COMPARED` measures at one level, in the parcels of `EqualData`."""

    level: str
    values: np.ndarray


def run(
    label: str, records: Records, group: Records, rule: RankingRule, seed: int
) -> list[LevelValues]:
    """For each of the subject's fits."""
    if not (fits := load_all(records.paths, LevelFit)):
        return []
    cohort, parcels = group.load(ParcelCohort), group.load(EqualData).parcels
    modules, seed, found = group.load(Sample).modules[parcels], subject_seed(seed, label), []
    for fit in fits:
        networks = some_networks(fit.ensemble, cohort, parcels, (rule.k_in, rule.k_out), seed)
        influence = rule.influence(fit.ensemble, cohort.source, cohort.networks_of(parcels), seed)
        own = Networks(networks, fit.matrix, modules, influence)
        found.append(LevelValues(fit.level, measured(own, COMPARED)))
    return found


def gathered(group: Records, subjects: dict[str, Records]) -> np.ndarray:
    """(`COMPARED` measures, cells, parcels), for the cells and parcels of `EqualData`.

    A subject without a fit of its own is compared in all of its data, as the map has it.
    """
    labels, equal = group.load(ParcelCohort).labels, group.load(EqualData)
    pooled, rows = group.load(ParcelMeasures).of(COMPARED)[..., equal.parcels], []
    for label, level in zip(equal.subjects, equal.levels, strict=True):
        by_level = {own.level: own.values for own in load_all(subjects[label].paths, LevelValues)}
        rows.append(by_level.get(level, pooled[labels.index(label)]))
    return np.stack(rows, axis=1)
