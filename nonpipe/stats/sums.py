"""The sign-flip test of a sum over subjects."""

import numpy as np

from nonpipe.stats.permutation import BATCH, step_down
from nonpipe.stats.rearrangements import sign_flips


def sum_p_values(maps: np.ndarray, flips: int, seed: int) -> np.ndarray:
    """One-sided, FWE-corrected p that the sum of (subjects, voxels) `maps` is above 0."""
    signs, maps = sign_flips(len(maps), flips, seed), np.asarray(maps, dtype=float)
    return step_down(batch @ maps for batch in np.array_split(signs, -(-len(signs) // BATCH)))
