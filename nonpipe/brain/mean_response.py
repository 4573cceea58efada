"""Whether a voxel responds on average over subjects.

The subjects' means are the observations of Hotelling's T², which makes it a random-effects test.
Few subjects say little about their own covariance, so that is moderated: it is pooled with the
covariance that the trials within each subject imply. The more subjects, the less this counts.
"""

import numpy as np

from nonpipe.brain.response import hotelling_p_values, scatter_about, squares

_PRIOR_DEGREES = 12  # the weight of the covariance within subjects, in degrees of freedom


class MeanResponse:
    """Sums over the subjects that have been added, at each of `n` voxels.

    Attributes
    ----------
    count : the subjects that cover each voxel
    """

    def __init__(self, n: int) -> None:
        self.count = np.zeros(n, dtype=int)
        self._total = np.zeros(n, dtype=complex)
        self._squares, self._within = np.zeros((2, 3, n))

    @property
    def mean(self) -> np.ndarray:
        return self._total / np.maximum(self.count, 1)

    def add(self, z: np.ndarray, voxels: np.ndarray) -> None:
        """Add a subject's (trials, voxels) responses, in units of its own typical noise."""
        mean, trials = z.mean(axis=0, dtype=complex), len(z)
        covariance = scatter_about(z, mean) / (trials - 1)
        variance = np.median(covariance[0] + covariance[1]) or 1
        self.count[voxels] += 1
        self._total[voxels] += mean / np.sqrt(variance)
        self._squares[:, voxels] += squares(mean) / variance
        self._within[:, voxels] += covariance / (trials * variance)

    def p_values(self) -> np.ndarray:
        n = np.maximum(self.count, 1)
        between, degrees = self._squares - n * squares(self.mean), n - 1 + _PRIOR_DEGREES
        covariance = (between + _PRIOR_DEGREES * self._within / n) / degrees
        return hotelling_p_values(self.mean, covariance / n, degrees)
