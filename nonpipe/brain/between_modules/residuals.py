"""Each node's response latency, with its module's and the global signal regressed out."""

import numpy as np
from scipy.spatial.distance import cdist

_LEAST_DISTANCE = 20.0  # mm; physiological noise is smooth even where the images are not
_WIDTHS = 3  # smoothing correlates nodes that lie fewer FWHM apart


def lag_residuals(
    z: np.ndarray, modules: np.ndarray, background: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(trials, nodes) residuals of unit length in each node, and each node's noise loading.

    The lag is the imaginary part of a node's response, after rotation by its mean phase
    and by its module's phase in the trial. It is regressed on that phase and on the `background`.
    Each regressor costs a degree of freedom, which short runs cannot spare. So the node's complex
    gain for the background is fitted to the real part too, and costs one instead of two.

    Noise that a whole module shares is taken for a change of its phase. It then stays in each
    node's lag, in proportion to 1 − amplitude / the module's mean amplitude. That is the loading,
    which is scaled like the node's residuals.

    Parameters
    ----------
    z : (trials, nodes) complex
    background : (trials,) complex, one signal for the whole brain
    """
    centred = z * np.exp(-1j * np.angle(z.mean(axis=0, dtype=complex)))
    amplitude = centred.real.mean(axis=0)
    residuals, loadings, ones = np.empty(z.shape), np.empty(z.shape[1]), np.ones(len(z))
    for in_module in (modules == module for module in np.unique(modules)):
        mean = centred[:, in_module].mean(axis=1)
        module_phase = np.exp(1j * np.angle(mean))
        noise = (background - background.mean()) / module_phase
        local = centred[:, in_module] / module_phase[:, None]
        columns = np.column_stack(
            [ones, abs(mean), 1j * ones, 1j * np.angle(mean), noise, 1j * noise]
        )
        design, parts = (np.vstack([a.real, a.imag]) for a in (columns, local))
        residuals[:, in_module] = (local - columns @ np.linalg.lstsq(design, parts)[0]).imag
        loadings[in_module] = 1 - amplitude[in_module] / (amplitude[in_module].mean() or 1)
    return unit_length(residuals, loadings)


def unit_length(residuals: np.ndarray, loadings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both, divided by the length of each node's residuals; 0 where those are 0."""
    lengths = np.linalg.norm(residuals, axis=0)
    lengths[lengths == 0] = np.inf
    return residuals / lengths, loadings / lengths


def smoothness(residuals: np.ndarray, neighbours: np.ndarray, positions: np.ndarray) -> float:
    """The FWHM in mm of the Gaussian kernel that would correlate `neighbours` as they are.

    `residuals` are those of all subjects, one below the other, and 0 where a subject has none.
    """
    first, second = (residuals[:, nodes] for nodes in neighbours.T)
    both = np.sum(first**2 * (second != 0), axis=0, dtype=float)
    products = np.sum(first * second, axis=0, dtype=float)
    distances = np.linalg.norm(np.subtract(*positions[neighbours.T]), axis=1).round(2)
    # A voxel has up to three lengths of edge. A mesh has many, which are taken in three classes.
    lengths = np.unique(distances)
    bounds = lengths if len(lengths) <= 3 else np.quantile(distances, [1 / 3, 2 / 3])
    classes, widths = np.searchsorted(bounds, distances), []
    for along in (classes == length_class for length_class in np.unique(classes)):
        r = np.clip(products[along].sum() / (both[along].sum() or 1), 1e-3, 1 - 1e-3)
        widths.append(np.sqrt(np.mean(distances[along] ** 2) * -2 * np.log(2) / np.log(r)))
    return float(max(widths, default=0))


def least_distance(fwhm: float) -> float:
    """In mm, between two nodes whose correlation smoothing does not explain."""
    return max(_WIDTHS * fwhm, _LEAST_DISTANCE)


def far_pairs(distances: np.ndarray, positions: np.ndarray, fwhm: float) -> np.ndarray:
    """Which nodes lie far enough apart, in both geodesic and Euclidean distance.

    The two banks of a sulcus are far apart on the surface, but are sampled from the same voxels.
    """
    return np.asarray(
        (distances >= _WIDTHS * fwhm) & (cdist(positions, positions) >= _LEAST_DISTANCE)
    )
