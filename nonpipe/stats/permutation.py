"""FWE-corrected p-values, from the maximum of a statistic under permutations.

The maximum steps down, after Westfall and Young: a voxel is judged against those that score no
higher. The family-wise error is the same, but one strong region no longer hides the others.
"""

from collections.abc import Iterable

import numpy as np

ALPHA = 0.05  # the significance level of every test
MIN_SUBJECTS = 5  # with fewer there are too few flips for any p to fall below it
BATCH = 256  # permutations
PRIOR_DEGREES = 4  # the weight of the median variance, since a sparse variable's is often near 0


def step_down(batches: Iterable[np.ndarray]) -> np.ndarray:
    """FWE-corrected p-values, from a statistic in batches of (permutations, voxels).

    The first row of the first batch must be that of the unpermuted data.
    """
    reached, count = 0, 0
    for batch in batches:
        if not np.isfinite(batch).all():
            raise FloatingPointError("A test statistic is not finite.")
        if not count:
            order = np.argsort(batch[0], kind="stable")
            observed, precision = batch[0, order], np.sqrt(np.finfo(batch.dtype).eps) / 10
            # The margin keeps rounding from putting an observed value above its own copy.
            bar = observed - precision * (np.abs(observed) + np.median(np.abs(observed)))
        reached += np.sum(np.maximum.accumulate(batch[:, order], axis=1) >= bar, axis=0)
        count += len(batch)
    p_values = np.empty(len(order))
    p_values[order[::-1]] = np.maximum.accumulate(np.flip(reached)) / count
    return p_values
