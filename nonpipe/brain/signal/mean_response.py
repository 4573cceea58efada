"""Whether a voxel responds on average over subjects, by Hotelling's T²."""

import numpy as np

from nonpipe.stats.hotelling import hotelling_p_values, scatter_about, squares

_PRIOR_DEGREES = 12  # the weight of the covariance within subjects, in degrees of freedom


class MeanResponse:
    """Sums over the subjects that have been added, at each of `n` voxels.

    A subject's mean response is taken to be the group's times that subject's gain, plus an error.

    Attributes
    ----------
    count : the subjects that cover each voxel
    """

    def __init__(self, n: int) -> None:
        self.count, self._degrees = np.zeros((2, n), dtype=int)
        self._total, self._weight = np.zeros(n, dtype=complex), np.full(n, 1e-100)
        self._squares, self._within = np.zeros((2, 3, n))

    @property
    def mean(self) -> np.ndarray:
        return np.asarray(self._total / self._weight)

    def add(self, z: np.ndarray, voxels: np.ndarray, pattern: np.ndarray | None = None) -> None:
        """Add a subject's (trials, voxels) responses, in units of its own typical noise.

        Its gain is the size of its response along the group's `pattern`, or 1 without that. A weak
        subject then adds little to the mean, and does not count as a deviation from it.
        """
        mean, trials = z.mean(axis=0, dtype=complex), len(z)
        covariance = scatter_about(z, mean) / (trials - 1)
        variance = np.median(covariance[0] + covariance[1]) or 1
        mean /= np.sqrt(variance)
        gain = 1 if pattern is None else abs(np.vdot(pattern, mean) / np.vdot(pattern, pattern))
        self.count[voxels] += 1
        self._degrees[voxels] += trials - 1
        self._total[voxels] += gain * mean
        self._weight[voxels] += gain**2
        self._squares[:, voxels] += squares(mean)
        self._within[:, voxels] += gain**2 * covariance / (trials * variance)

    def fixed_effects(self) -> np.ndarray:
        """P-values, with the trials as the observations."""
        return hotelling_p_values(self.mean, self._within / self._weight**2, self._degrees.clip(2))

    def random_effects(self) -> np.ndarray:
        """P-values, with the subjects' means as the observations.

        Few subjects say little about their own covariance, so that is moderated by the covariance
        that their trials imply. The more subjects there are, the less this counts.
        """
        between = self._squares - self._weight * squares(self.mean)
        degrees = self.count - 1 + _PRIOR_DEGREES
        covariance = (between + _PRIOR_DEGREES * self._within / self._weight) / degrees
        return hotelling_p_values(self.mean, covariance / self._weight, degrees)
