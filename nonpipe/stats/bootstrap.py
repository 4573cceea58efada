"""The bootstrap over subjects, for (subjects, variables) values in which NaN is a missing one."""

from itertools import chain

import numpy as np

from nonpipe.stats.permutation import ALPHA, BATCH, PRIOR_DEGREES, step_down

MIN_FOR_EXCESS = 8  # subjects; with fewer, `excess_p_values` gives too many false positives
_RESAMPLES = 2000


def column_means(values: np.ndarray) -> np.ndarray:
    """Over the first axis, without the missing values; NaN where all are missing."""
    counts = np.sum(~np.isnan(values), axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(counts, counts, np.nan))


def without_rare(values: np.ndarray) -> np.ndarray:
    """With NaN throughout each variable that only one subject has, or fewer than half of them."""
    needed = min(max(len(values) / 2, 2), len(values))
    return np.where(np.sum(~np.isnan(values), axis=0) >= needed, values, np.nan)


def mean_interval(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The lower and the upper end of each mean's 95% percentile interval; NaN for one subject."""
    n, present = len(values), ~np.isnan(values)
    draws = rng.multinomial(n, np.full(n, 1 / n), _RESAMPLES).astype(float)
    counts = draws @ present
    means = draws @ np.nan_to_num(values) / np.where(counts, counts, np.nan)
    ends, enough = np.full((2, values.shape[1]), np.nan), present.sum(axis=0) > 1
    if enough.any():
        ends[:, enough] = np.nanquantile(means[:, enough], [ALPHA / 2, 1 - ALPHA / 2], axis=0)
    return ends


def excess_p_values(
    values: np.ndarray, recentred: np.ndarray, resamples: int, rng: np.random.Generator
) -> np.ndarray:
    """One-sided, FWE-corrected p that the mean of `values` exceeds that of `recentred`.

    `recentred` are the same subjects' values after their mean has been moved to the null
    hypothesis. The differences share that move, so they are not independent. Their mean is
    therefore judged by a multiplier bootstrap as if the two samples were independent, which leaves
    as much error to the estimate of the move as the mean of the values has.
    """
    counts = np.sum(~np.isnan(values), axis=0)
    residuals = np.nan_to_num(np.vstack([x - column_means(x) for x in (values, recentred)]))
    squares, degrees = np.sum(residuals**2, axis=0), 2 * (counts - 1)
    variance = (squares + PRIOR_DEGREES * np.median(squares / degrees)) / (degrees + PRIOR_DEGREES)
    observed = column_means(values - recentred) / np.sqrt(np.maximum(2 * variance, 1e-20) / counts)
    unit = residuals / np.sqrt(np.maximum(squares, 1e-20))

    def drawn(count: int) -> np.ndarray:
        """With the tails of Student's t, since the variance is estimated."""
        scale = rng.chisquare(degrees + PRIOR_DEGREES, (count, len(degrees)))
        normal = rng.normal(size=(count, len(unit))) @ unit
        return np.asarray(normal / np.sqrt(scale / (degrees + PRIOR_DEGREES)))

    sizes = np.diff([*range(1, resamples, BATCH), resamples])
    return step_down(chain([observed[None]], map(drawn, sizes)))
