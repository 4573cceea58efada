"""Each subject's influence and connectivity in the parcels and the data that are compared."""

from dataclasses import dataclass

import numpy as np

from nonpipe.io.store import Records, load_all
from nonpipe.stages.comparisons.equal_data import EqualData
from nonpipe.stages.comparisons.level_couplings import LevelFit
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.influence import ParcelValues, RankingRule, between_modules
from nonpipe.stages.seeds import subject_seed


@dataclass(frozen=True)
class LevelValues:
    """A row for each compared subject and level. A parcel that is not compared is NaN."""

    subjects: list[str]
    levels: list[str]
    influence: np.ndarray
    connectivity: np.ndarray


def run(group: Records, fits: dict[str, Records], rule: RankingRule, seed: int) -> LevelValues:
    """A subject without a fit of its own is compared in all of its data, as the map has it."""
    labels, sample = group.load(ParcelCohort).labels, group.load(Sample)
    pooled, equal = group.load(ParcelValues), group.load(EqualData)
    parcels = equal.parcels
    influence, connectivity = np.full((2, len(equal.subjects), len(sample.modules)), np.nan)
    for row, (label, level) in enumerate(zip(equal.subjects, equal.levels, strict=True)):
        by_level = {fit.level: fit for fit in load_all(fits[label].paths, LevelFit)}
        if fit := by_level.get(level):
            own_seed = subject_seed(seed, label)
            graphs = rule.graphs(fit.couplings, sample.partitions[:, parcels], own_seed)
            influence[row, parcels] = rule.influence(graphs, own_seed)
            connectivity[row, parcels] = between_modules(fit.matrix, sample.modules[parcels])
        else:
            influence[row] = pooled.influence[0, labels.index(label)]
            connectivity[row] = pooled.connectivity[labels.index(label)]
    return LevelValues(equal.subjects, equal.levels, influence, connectivity)
