"""A subject's phase correlation and couplings in the data that the comparisons use."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.parcels.analytic import continuous_correlation
from nonpipe.io.store import Records, load_all
from nonpipe.stages.comparisons.equal_data import EqualData
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.couplings import FitRule, assumed_modules
from nonpipe.stages.parcels.series import LevelVolumes, ParcelCorrelation
from nonpipe.stages.parcels.signals import RunSignal
from nonpipe.study.comparisons.design import POOLED


@dataclass(frozen=True)
class LevelFit:
    """The matrix C between the compared parcels at one level, and its couplings."""

    level: str
    matrix: np.ndarray
    couplings: Couplings


def run(
    label: str, records: Records, group: Records, band: list[float], rule: FitRule
) -> list[LevelFit]:
    """A subject that is compared in all of its data has been fitted already, and gets no fit."""
    fits, equal = [], group.load(EqualData)
    for level, kept in equal.portions(label).items():
        is_whole = level == POOLED and kept.all()
        if is_whole and np.array_equal(equal.parcels, records.load(ParcelCorrelation).present):
            continue
        volumes = next(own for own in load_all(records.paths, LevelVolumes) if own.level == level)
        z = _analytic(load_all(records.paths, RunSignal), volumes, kept, band)
        matrix = continuous_correlation(z[:, equal.parcels]).astype(np.float32)
        modules = assumed_modules(group.load(ParcelCohort).source, group.load(Sample).partitions)
        fits.append(LevelFit(level, matrix, rule.fit(matrix, modules[equal.parcels], label)))
    return fits


def _analytic(
    runs: list[RunSignal], volumes: LevelVolumes, kept: np.ndarray, band: list[float]
) -> np.ndarray:
    """Whole runs are cut before they are filtered, and so are treated like those that are short."""
    parts = []
    for place in np.unique(volumes.runs[kept]):
        own = runs[place]
        chosen = np.isin(own.times, volumes.times[kept & (volumes.runs == place)])
        if volumes.whole_runs and not np.array_equal(chosen, own.usable):
            own = own.shortened(chosen)
            chosen = own.usable
        parts.append(own.analytic(band)[chosen[own.usable]])
    return np.vstack(parts)
