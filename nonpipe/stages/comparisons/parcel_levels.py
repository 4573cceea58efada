"""Each subject's influence and connectivity in parcels, at each level of `participants.within`."""

from dataclasses import dataclass

import numpy as np

from nonpipe.io.store import Records, load_all
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.couplings import ParcelFit
from nonpipe.stages.parcels.influence import RankingRule, between_modules
from nonpipe.stages.parcels.series import LevelCorrelation, ParcelCorrelation
from nonpipe.stages.seeds import subject_seed


@dataclass(frozen=True)
class LevelValues:
    """A row for each subject and level. A parcel that the subject lacks is NaN."""

    subjects: list[str]
    levels: list[str]
    n_volumes: list[int]
    influence: np.ndarray
    connectivity: np.ndarray


def run(
    cohort: ParcelCohort, sample: Sample, records: dict[str, Records], rule: RankingRule, seed: int
) -> LevelValues:
    subjects, levels, volumes, rows = [], [], [], []
    for label in cohort.labels:
        paths, own_seed = records[label].paths, subject_seed(seed, label)
        present = records[label].load(ParcelCorrelation).present
        fits = [fit for fit in load_all(paths, ParcelFit) if fit.kind == "level"]
        for fit, own in zip(fits, load_all(paths, LevelCorrelation), strict=True):
            graphs = rule.graphs(fit.couplings, sample.partitions[:, present], own_seed)
            row = np.full((2, len(sample.modules)), np.nan)
            row[0, present] = rule.influence(graphs, own_seed)
            row[1, present] = between_modules(own.matrix, sample.modules[present])
            subjects.append(label)
            levels.append(own.level)
            volumes.append(own.n_volumes)
            rows.append(row)
    values = np.reshape(rows, (len(rows), 2, len(sample.modules)))
    return LevelValues(subjects, levels, volumes, values[:, 0], values[:, 1])
