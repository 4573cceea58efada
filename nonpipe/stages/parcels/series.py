"""A subject's phase correlation between parcels, from its images or its time series."""

from dataclasses import dataclass, field

import numpy as np

from nonpipe.brain.parcels.analytic import (
    analytic_signal,
    continuous_correlation,
    cosine_orders,
    task_regressors,
)
from nonpipe.errors import Excluded
from nonpipe.study.confounds import read_confounds
from nonpipe.study.parcels.records import ParcelRun, Parcels, ParcelSubject
from nonpipe.study.parcels.signals import has_signal, missing_note, read_signals

_MIN_DEGREES = 10  # of freedom, in all of a subject's runs
_MIN_SHARE = 0.5  # of the parcels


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
class LevelCorrelation:
    """C in one level of `participants.within`, between the parcels that the subject has."""

    level: str
    matrix: np.ndarray
    n_volumes: int


def run(
    subject: ParcelSubject, parcels: Parcels, band: list[float]
) -> tuple[ParcelCorrelation, *tuple[LevelCorrelation, ...]]:
    """The runs are pooled. A parcel without signal in any one of them is left out."""
    if subject.problem:
        raise Excluded(subject.problem)
    signals, degrees, present = [], 0.0, np.ones(len(parcels.names), dtype=bool)
    by_level: dict[str, list[np.ndarray]] = {}
    for source in subject.runs:
        run, series = source.run, read_signals(source, parcels)
        present &= has_signal(series[run.usable])
        in_band = len(cosine_orders(len(series), run.t_r, band)) * run.usable.mean()
        regressors = task_regressors(run.times, run.events, in_band)
        if (confounds := read_confounds(run)) is not None:
            regressors = np.hstack([regressors, confounds])
        if (left := in_band - regressors.shape[1] - 1) >= 1:
            degrees += left
            series = np.where(present & np.isfinite(series), series, 0)
            signals.append(analytic_signal(series, run.t_r, band, regressors, run.usable))
            for level, volumes in _level_volumes(source).items():
                by_level.setdefault(level, []).append(signals[-1][volumes[run.usable]])
    first = subject.runs[0].run.bold[0]
    if degrees < _MIN_DEGREES:
        raise Excluded(
            f"{first}: only {degrees:.0f} degrees of freedom are left in the band after censoring "
            f"and regression, and {_MIN_DEGREES} are needed. Widen parcels.band, or use fewer "
            "phase.confounds."
        )
    if present.mean() < _MIN_SHARE:
        raise Excluded(
            f"{first}: only {present.sum()} of the {len(present)} parcels have a signal. Check "
            "its coverage, and that the atlas is in its space."
        )
    z = np.vstack(signals)
    matrix = np.full((len(present),) * 2, np.nan, dtype=np.float32)
    matrix[np.ix_(present, present)] = continuous_correlation(z[:, present])
    runs = [source.run for source in subject.runs]
    notes = [
        f"It loses {len(runs) - len(signals)} of its runs, where the regressors take all of the "
        "degrees of freedom in the band. Use fewer phase.confounds."
    ] * (len(signals) < len(runs))
    if not subject.runs[0].places:  # those of time series have been named before the run
        notes += missing_note(parcels, np.flatnonzero(~present).tolist())
    pooled = ParcelCorrelation(
        matrix=matrix,
        n_volumes=len(z),
        n_censored=sum(len(run.skipped) for run in runs),
        degrees=round(degrees, 1),
        task=any(run.events for run in runs),
        confounds=any(run.confound_columns for run in runs),
        notes=notes,
        band=band,
    )
    stacked = {level: np.vstack(parts)[:, present] for level, parts in by_level.items()}
    return pooled, *(
        LevelCorrelation(level, continuous_correlation(own).astype(np.float32), len(own))
        for level, own in stacked.items()
        if degrees * len(own) / len(z) >= _MIN_DEGREES
    )


def _level_volumes(source: ParcelRun) -> dict[str, np.ndarray]:
    """For each level, which of the run's volumes belong to it."""
    times, found = source.run.times, dict[str, np.ndarray]()
    for start, end, level in source.epochs:
        found[level] = found.get(level, False) | ((times >= start) & (times < end))
    return found
