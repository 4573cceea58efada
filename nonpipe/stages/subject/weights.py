"""For the `phase` stage: the weights that turn each of a subject's runs into responses."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.phase import harmonic_weights
from nonpipe.brain.signal import predicted
from nonpipe.brain.signal.drift import drift_basis, with_confounds
from nonpipe.brain.trials import trial_volumes
from nonpipe.stats.regression import regress_out
from nonpipe.study.records import Run, Subject
from nonpipe.study.scans.confounds import read_confounds

_MAX_TYPES = 24  # more would leave each too few volumes


@dataclass(frozen=True)
class RunWeights:
    """A run's linear model.

    Attributes
    ----------
    trials, types : complex (rows, volumes); the second sum over the runs to each type's z
    conditions : of each trial
    nuisance : (volumes, columns) drift and confounds
    response : (volumes,) as predicted
    """

    run: Run
    trials: np.ndarray
    types: np.ndarray
    conditions: np.ndarray
    nuisance: np.ndarray
    response: np.ndarray


def subject_weights(
    subject: Subject,
    detrend: str,
    confounds_of: Callable[[Run], np.ndarray | None] = read_confounds,
) -> tuple[list[RunWeights], list[str]]:
    """For each run that has a trial. Also the types that are fitted as wholes, if any."""
    period, periodic = subject.period, subject.reference == "sinusoid"
    runs = [run for run in subject.runs if run.covered(period).any()]
    confounds = [confounds_of(run) for run in runs]
    nuisances = [
        with_confounds(drift_basis(run.times, period), run_confounds, run.usable)
        for run, run_confounds in zip(runs, confounds, strict=True)
    ]
    names = [] if periodic else _types(runs)
    height, models = predicted.event_height(subject.block_duration), []
    for run, run_confounds, nuisance, types in zip(
        runs, confounds, nuisances, _type_weights(runs, nuisances, names, period), strict=True
    ):
        kept, response = run.covered(period), predicted.predict(run.times, *run.timing())
        onsets = np.array(run.onsets)[kept]
        if periodic:
            trials = harmonic_weights(run.times, onsets, period, detrend, run_confounds, run.usable)
        else:
            spans = zip(onsets, np.array(run.lengths)[kept], strict=True)
            windows = [trial_volumes(run.times, *span) for span in spans]
            reference = predicted.analytic(run.times, response, period)
            trials = height * predicted.window_weights(reference, windows, nuisance, run.usable)
        conditions = np.array(run.conditions)[kept]
        models.append(RunWeights(run, trials, height * types, conditions, nuisance, response))
    return models, names


def _types(runs: list[Run]) -> list[str]:
    """Those with an event whose response the run has time to show."""
    seen = {kind for run in runs for onset, _, kind in run.events if 0 <= onset < run.end - 6}
    return sorted(seen) if len(seen) <= _MAX_TYPES else []


def _type_weights(
    runs: list[Run], nuisances: list[np.ndarray], names: list[str], period: float
) -> list[np.ndarray]:
    if not names:
        return [np.empty((0, run.shape[3])) for run in runs]
    regressors = []
    for run, nuisance in zip(runs, nuisances, strict=True):
        by_type = [
            predicted.type_regressors(run.times, *run.timing(name), period) for name in names
        ]
        regressors.append(regress_out(nuisance, np.array(by_type), run.usable))
    return predicted.type_weights(regressors)
