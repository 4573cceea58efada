"""Phase against the predicted response, for a task of any timing.

A sinusoid is the predicted response of a periodic task. Its sine and cosine become the two parts
of the prediction's analytic signal, and its trials become windows of the run.
"""

from collections.abc import Sequence
from math import gamma

import numpy as np

from nonpipe.brain.signal.drift import drift_basis
from nonpipe.brain.trials import MIN_VOLUMES
from nonpipe.stats.regression import regress_out

_LAGS = np.linspace(0, 32, 1601)  # seconds
# SPM's canonical response, summed up to each lag. Importing nilearn's takes two seconds.
_STEP_RESPONSE = np.cumsum((_LAGS**5 / gamma(6) - _LAGS**15 / gamma(16) / 6) * np.exp(-_LAGS))
_STEP_RESPONSE /= _STEP_RESPONSE[-1]
_INSTANT = 1.0  # seconds; an event with no duration weighs as much as one this long, as in SPM
_LONGEST_PERIOD = 64.0  # seconds; what is three times slower still is drift in any run
_ROUNDS = 6  # of the period's estimate, on which the drift depends
_SETTLING = 16.0  # seconds in which the response to a steady stream of events levels off
_SHORTEST_WINDOW = 6.0  # seconds
_MOST_IMBALANCE = 0.5  # between the two parts of the reference; a half cycle has none
_CHUNK = 256  # events


def predict(times: np.ndarray, onsets: np.ndarray, durations: np.ndarray) -> np.ndarray:
    """The events convolved with the canonical haemodynamic response, at ascending `times`.

    It levels off at 1 in a long block. Events that are alike in onset and duration count once.
    """
    onsets, durations = np.unique([onsets, durations], axis=1)
    starts = np.where(durations > 0, onsets, onsets - _INSTANT / 2)
    ends = starts + np.where(durations > 0, durations, _INSTANT)
    response = np.zeros(len(times))
    for first in range(0, len(starts), _CHUNK):
        on, off = starts[first : first + _CHUNK], ends[first : first + _CHUNK]
        near = slice(*np.searchsorted(times, [on.min(), off.max() + _LAGS[-1]]))
        rise, fall = (np.interp(times[near, None] - t, _LAGS, _STEP_RESPONSE) for t in (on, off))
        response[near] += (rise - fall).sum(axis=1)
    return response


def event_height(duration: float) -> float:
    """The peak of the predicted response to one event."""
    return float(predict(_LAGS, np.zeros(1), np.array([duration])).max())


def analytic(times: np.ndarray, response: np.ndarray, period: float) -> np.ndarray:
    """The analytic signal of the detrended predicted `response`."""
    spectrum = _spectrum(times, response, period)
    return np.fft.ifft(2 * spectrum, 4 * len(times))[: len(times)]


def _spectrum(times: np.ndarray, response: np.ndarray, period: float) -> np.ndarray:
    """Padded, so that the run's end does not wrap round to its start."""
    drift = drift_basis(times, period)  # orthogonal
    return np.fft.rfft(response - drift @ (response @ drift / (drift**2).sum(0)), 4 * len(times))


def effective_period(runs: Sequence[tuple[np.ndarray, np.ndarray]]) -> float:
    """One over the mean frequency of the predicted responses, weighted by their power.

    A small delay d turns the phase by 2πd over this period. `runs` holds times and responses.
    """
    period = _LONGEST_PERIOD
    for _ in range(_ROUNDS):
        rates, lengths = [], []
        for times, response in runs:
            if (power := np.abs(_spectrum(times, response, period)) ** 2).sum() > 1e-12:
                frequencies = np.fft.rfftfreq(4 * len(times), times[1] - times[0])
                rates.append(np.average(frequencies, weights=power))
                lengths.append(np.ptp(times))
        if rates:
            period = min(1 / np.average(rates, weights=lengths), _LONGEST_PERIOD)
    return float(period)


def modulation(
    times: np.ndarray, response: np.ndarray, period: float, start: float, end: float
) -> float:
    """The SD of the predicted response, as a share of its peak.

    Where the task, from `start` to `end`, fills most of the run, its rise and its last fall are
    left out: a steady stream of events has those too.
    """
    during = (times >= start + _SETTLING) & (times <= end)
    if response.max() <= 0:
        return 0.0
    if during.mean() > 0.5 and during.sum() > MIN_VOLUMES:
        times, response = times[during], response[during]
    return float(
        regress_out(drift_basis(times, period), response).std() / max(response.max(), 1e-9)
    )


def cut_windows(times: np.ndarray, reference: np.ndarray, count: int) -> np.ndarray:
    """Cut a run into up to `count` windows with equal shares of the analytic `reference`'s power.

    A window that is too short to tell the reference's two parts apart grows until it can.

    Returns
    -------
    The first volume of each window, and then the number of volumes.
    """
    power, square = (np.append(0, np.cumsum(part)) for part in (abs(reference) ** 2, reference**2))
    least = max(MIN_VOLUMES, int(np.ceil(_SHORTEST_WINDOW / (times[1] - times[0]) - 1e-9)))
    shares, edges = power * count / max(power[-1], 1e-300), [0]
    while count:
        first = edges[-1]
        ends = np.arange(first + least, len(power))
        ends = ends[shares[ends] >= np.floor(shares[first] + 0.5) + 1 - 1e-9]
        imbalance = abs(square[ends] - square[first]) / (power[ends] - power[first])
        if not len(ends := ends[imbalance <= _MOST_IMBALANCE]):
            break
        edges.append(ends[0])
    if len(edges) > 1:
        edges[-1] = len(times)
    return np.array(edges)


def window_weights(
    reference: np.ndarray, windows: Sequence[np.ndarray], nuisance: np.ndarray, usable: np.ndarray
) -> np.ndarray:
    """Weights that turn a time series into z for each window, as `harmonic_weights` do for trials.

    A series that is the predicted response gives z = 1, and one that lags it a positive angle.

    Parameters
    ----------
    reference : (volumes,) the analytic signal of the predicted response
    windows : the volumes of each
    nuisance : (volumes, columns) drift and confounds
    usable : (volumes,) False for a volume to leave out
    """
    parts = regress_out(nuisance, np.array([reference.real, reference.imag]), usable)
    weights = np.zeros((len(windows), len(reference)), dtype=complex)
    for row, volumes in zip(weights, windows, strict=True):
        row[volumes] = [1, 1j] @ np.linalg.pinv(parts[:, volumes].T)
    return regress_out(nuisance, weights, usable)


def type_regressors(
    times: np.ndarray, onsets: np.ndarray, durations: np.ndarray, period: float
) -> np.ndarray:
    """(2, volumes): one type's predicted response, and what a lag of one radian adds to it.

    The temporal derivative takes the place of the Hilbert transform, so that an angle means the
    same delay for every type, whatever that type's own pace.
    """
    early, on_time, late = (predict(times + step, onsets, durations) for step in (0.1, 0, -0.1))
    return np.array([on_time, (late - early) / 0.2 * period / (2 * np.pi)])


def type_weights(regressors: Sequence[np.ndarray]) -> list[np.ndarray]:
    """One linear model of all types over all runs, whose parts sum to each type's z.

    Parameters
    ----------
    regressors : for each run, (types, 2, volumes) from `type_regressors`, residualised

    Returns
    -------
    For each run, (types, volumes) complex weights.
    """
    rows = [run.reshape(-1, run.shape[-1]) for run in regressors]
    inverse = np.linalg.pinv(sum(run @ run.T for run in rows), rcond=1e-8, hermitian=True)
    return [inverse[::2] @ run + 1j * (inverse[1::2] @ run) for run in rows]
