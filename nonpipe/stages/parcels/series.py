"""A subject's phase correlation between parcels, and the data that it rests on."""

from dataclasses import dataclass, field

import numpy as np

from nonpipe.brain.parcels.analytic import continuous_correlation
from nonpipe.errors import Excluded
from nonpipe.stages.parcels.signals import RunSignal
from nonpipe.study.comparisons.design import POOLED
from nonpipe.study.labels import listed
from nonpipe.study.parcels.records import Parcels
from nonpipe.study.parcels.signals import missing_note

_MIN_DEGREES = 10  # of freedom, in all of a subject's runs
_MIN_SHARE = 0.5  # of the parcels
_IDENTICAL = 0.999  # a phase correlation that only a copy of a series reaches


@dataclass(frozen=True)
class ParcelCorrelation:
    """A subject's matrix C, which is NaN at the parcels that it lacks.

    Attributes
    ----------
    n_volumes, n_censored : those that were used, and those that were not
    degrees : of freedom in the band, after censoring and regression
    task, confounds : whether those were regressed out of any run
    band : in Hz
    """

    matrix: np.ndarray
    n_volumes: int
    n_censored: int
    degrees: float
    task: bool
    confounds: bool
    notes: list[str]
    band: list[float] = field(default_factory=list)

    @property
    def present(self) -> np.ndarray:
        return np.flatnonzero(~np.isnan(self.matrix.diagonal()))


@dataclass(frozen=True)
class LevelVolumes:
    """The usable volumes of a level of `participants.within`, or of all runs together.

    Attributes
    ----------
    runs, times : each volume's place among the subject's runs, and its time in that run
    t_r, n_regressors : of each of the subject's runs; the task's regressors do not count
    whole_runs : whether the level consists of whole runs, as a session does
    """

    level: str
    runs: np.ndarray
    times: np.ndarray
    t_r: np.ndarray
    n_regressors: np.ndarray
    whole_runs: bool

    @property
    def seconds(self) -> np.ndarray:
        """That each volume lasts."""
        return np.asarray(self.t_r[self.runs])


def run(
    runs: list[RunSignal], parcels: Parcels, band: list[float]
) -> tuple[ParcelCorrelation, *tuple[LevelVolumes, ...]]:
    """The runs are pooled. A parcel without signal in any one of them is left out."""
    used = {place: own for place, own in enumerate(runs) if own.degrees(band) >= 1}
    if (degrees := sum(own.degrees(band) for own in used.values())) < _MIN_DEGREES:
        raise Excluded(
            f"{runs[0].file}: only {degrees:.0f} degrees of freedom are left in the band after "
            f"censoring and regression, and {_MIN_DEGREES} are needed. Widen parcels.band, or use "
            "fewer phase.confounds."
        )
    signals = [own.analytic(band) for own in used.values()]
    present = np.all([own.present for own in runs], axis=0)
    notes = missing_note(parcels, np.flatnonzero(~present).tolist())
    if (copies := present & np.any([_is_copy(z) for z in signals], axis=0)).any():
        present &= ~copies
        notes.append(
            "These parcels have the same time series as another, so all of them are left out: "
            f"{listed(np.compress(copies, parcels.names), 6)}."
        )
    if present.mean() < _MIN_SHARE:
        raise Excluded(
            f"{runs[0].file}: only {present.sum()} of the {len(present)} parcels have a signal of "
            "their own. Check its coverage, and that the atlas is in its space."
        )
    if len(used) < len(runs):
        notes.append(
            f"It loses {len(runs) - len(used)} of its runs, where the regressors take all of the "
            "degrees of freedom in the band. Use fewer phase.confounds."
        )
    z = np.vstack(signals)
    matrix = np.full((len(present),) * 2, np.nan, dtype=np.float32)
    matrix[np.ix_(present, present)] = continuous_correlation(z[:, present])
    correlation = ParcelCorrelation(
        matrix=matrix,
        n_volumes=len(z),
        n_censored=sum(int(np.sum(~own.usable)) for own in runs),
        degrees=round(degrees, 1),
        task=any(own.events for own in runs),
        confounds=any(own.confounds.size for own in runs),
        notes=notes,
        band=band,
    )
    levels = dict.fromkeys([POOLED, *(level for own in used.values() for level in own.levels)])
    volumes = (_volumes(level, runs, list(used)) for level in levels)
    return correlation, *(v for v in volumes if degrees * len(v.times) / len(z) >= _MIN_DEGREES)


def _is_copy(z: np.ndarray) -> np.ndarray:
    """Whether each parcel's series is also another's. Which of them is the true one is unknown."""
    return np.asarray(np.sum(np.abs(continuous_correlation(z)) > _IDENTICAL, axis=0) > 1)


def _volumes(level: str, runs: list[RunSignal], used: list[int]) -> LevelVolumes:
    inside = {}
    for place in used:
        own = runs[place]
        if level == POOLED:
            inside[place] = own.usable
        elif level in own.levels:
            inside[place] = own.usable & own.in_level[own.levels.index(level)]
    return LevelVolumes(
        level=level,
        runs=np.repeat(list(inside), [mask.sum() for mask in inside.values()]),
        times=np.concatenate([runs[place].times[mask] for place, mask in inside.items()]),
        t_r=np.array([own.t_r for own in runs]),
        n_regressors=np.array([own.confounds.shape[1] + 1 for own in runs]),
        whole_runs=all(np.array_equal(mask, runs[place].usable) for place, mask in inside.items()),
    )
