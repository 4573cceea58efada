"""A phase at every volume: that of the analytic signal in a frequency band.

A run is expanded in discrete cosines, which mirrors it at both ends. The cosines inside the band
are kept, and each is completed by its sine. Regressors are expanded likewise and removed from the
coefficients, so that neither step can bring back what the other has removed.
"""

from collections.abc import Sequence

import numpy as np

from nonpipe.brain.signal.predicted import predict
from nonpipe.stats.regression import regress_out

_TASK_SHARE = 1 / 3  # of a run's degrees of freedom, which its trial types may take
_BLOCK = 2048  # volumes whose phases are held at once


def cosine_orders(volumes: int, t_r: float, band: Sequence[float]) -> np.ndarray:
    """Those inside the band. Their number is the run's degrees of freedom."""
    frequencies = np.round(np.arange(volumes) / (2 * volumes * t_r), 9)
    return np.flatnonzero((frequencies >= band[0]) & (frequencies <= band[1]))


def analytic_signal(
    series: np.ndarray,
    t_r: float,
    band: Sequence[float],
    regressors: np.ndarray,
    usable: np.ndarray,
) -> np.ndarray:
    """(usable volumes, parcels) complex, without a linear trend and the `regressors`.

    Censored volumes are interpolated for the filter, so that their values cannot spread.
    """
    from scipy.fft import dct, dst

    n = len(series)
    volumes, kept, orders = np.arange(n), np.flatnonzero(usable), cosine_orders(n, t_r, band)

    def coefficients(columns: np.ndarray) -> np.ndarray:
        if len(kept) < n:
            columns = np.column_stack([np.interp(volumes, kept, x[kept]) for x in columns.T])
        # A constant then gives exactly 0. SciPy's transforms are twice the plain sums.
        return dct((columns - columns[0]).astype(float), axis=0)[orders] / 2

    nuisance = coefficients(np.column_stack([volumes, regressors]))
    weights = np.zeros((n + 1, series.shape[1]))
    weights[orders] = regress_out(nuisance, coefficients(series).T).T / 2
    weights[0] *= 2  # the inverse counts the constant once, and its sines start at order 1
    z = dct(weights[:-1], 3, axis=0)[usable].astype(complex)
    z.imag = dst(weights[1:], 3, axis=0)[usable]
    return np.asarray(z)


def task_regressors(
    times: np.ndarray, events: Sequence[tuple[float, float, str]], degrees: float
) -> np.ndarray:
    """The predicted response to each trial type, and its derivative: (volumes, columns).

    Where the types would take too many of the run's `degrees` of freedom, they share one response.
    """
    types = sorted({kind for _, _, kind in events})
    groups = [[event[:2] for event in events if event[2] == kind] for kind in types]
    if types and 2 * len(types) > _TASK_SHARE * degrees:
        groups = [[event[:2] for event in events]]
    responses = [predict(times, *np.transpose(group)) for group in groups]
    return np.reshape([*responses, *map(np.gradient, responses)], (2 * len(groups), len(times))).T


def continuous_correlation(z: np.ndarray) -> np.ndarray:
    """C_ij, the mean over volumes of cos(φ_i − φ_j), from an analytic signal."""
    total = np.zeros((z.shape[1], z.shape[1]))
    for start in range(0, len(z), _BLOCK):
        total += summed_cosines(unit_vectors(z[start : start + _BLOCK]))
    return total / len(z)


def unit_vectors(z: np.ndarray) -> np.ndarray:
    """(volumes, 2, parcels): the cosine and the sine of each phase."""
    lengths = np.maximum(np.abs(z), np.finfo(z.dtype).tiny)
    return np.stack([z.real / lengths, z.imag / lengths], axis=1)


def summed_cosines(vectors: np.ndarray) -> np.ndarray:
    """Σ cos(φ_i − φ_j) over the volumes of some `unit_vectors`."""
    rows = vectors.reshape(-1, vectors.shape[2])
    return np.asarray(rows.T @ rows)
