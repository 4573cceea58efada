"""How smooth the images were before they were analysed."""

import numpy as np

_PAIRS = 5000
_LEAST_FWHM, _LEAST_STEPS = 6.5, 1.5  # mm, and distances between neighbours


def earlier_fwhm(z: np.ndarray, pairs: np.ndarray, positions: np.ndarray, known: bool) -> float:
    """The FWHM in mm of the noise in (trials, voxels) `z`, from its adjacent (pairs, 2) voxels.

    Acquisition and interpolation leave a few mm in any image. That counts as 0, unless the image
    is `known` to be smoothed. The median keeps the voxels that respond from raising the estimate.
    """
    if len(z) < 3 or not len(pairs):
        return 0.0
    pairs = np.random.default_rng(0).permutation(pairs)[:_PAIRS]
    first, second = (z[:, ends] - z[:, ends].mean(axis=0) for ends in pairs.T)
    lengths = np.linalg.norm(first, axis=0) * np.linalg.norm(second, axis=0)
    r = np.sum(first * second.conj(), axis=0).real / np.maximum(lengths, 1e-30)
    steps = np.linalg.norm(np.subtract(*positions[pairs.T]), axis=1)
    fwhm = np.median(steps * np.sqrt(-2 * np.log(2) / np.log(np.clip(r, 1e-3, 1 - 1e-3))))
    is_clear = known or fwhm > max(_LEAST_FWHM, _LEAST_STEPS * np.median(steps))
    return round(float(fwhm), 1) if is_clear else 0.0
