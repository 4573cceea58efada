"""Whether a variable exceeds the others of its block, by permutation within blocks."""

from collections.abc import Iterator

import numpy as np

from nonpipe.stats.permutation import step_down

_BATCH = 1000  # permutations


def block_leader_p_values(
    values: np.ndarray, blocks: np.ndarray, permutations: int, rng: np.random.Generator
) -> np.ndarray:
    """One-sided, FWE-corrected p-values for the columns of (subjects, variables) `values`.

    Under the null hypothesis, each subject's values are exchangeable within each block. NaN marks
    a missing value. The statistic is the sum over subjects, standardised under permutation.
    """
    parts = []
    observed, variance = np.zeros((2, values.shape[1]))
    for row in values:
        for block in np.unique(blocks):
            if len(members := np.flatnonzero((blocks == block) & ~np.isnan(row))):
                centred = row[members] - row[members].mean()
                observed[members] += centred
                variance[members] += centred.var()
                parts.append((members, centred))
    scale = np.sqrt(np.where(variance > 1e-20, variance, np.inf))

    def batches() -> Iterator[np.ndarray]:
        yield observed[None] / scale
        for start in range(1, permutations, _BATCH):
            count = min(_BATCH, permutations - start)
            sums = np.zeros((len(scale), count))
            for members, centred in parts:
                sums[members] += rng.permuted(np.tile(centred, (count, 1)), axis=1).T
            yield sums.T / scale

    return step_down(batches())
