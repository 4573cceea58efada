"""Surrogate trials, in which modules are coupled only as wholes."""

import numpy as np

_MIN_DIMENSIONS = 3  # that the trials must leave to be rotated


def surrogate(
    z: np.ndarray, modules: np.ndarray, background: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draw the surrogate null: keep the coupling of whole modules, and remove local coupling.

    Each node's response is regressed on the modules' mean responses and on the `background`. Each
    module's residuals are then rotated on their own: the scheme of Freedman and Lane, in the
    reduced basis of Huh and Jhun. It takes `trials_needed` trials.

    This is done on z, where noise is Gaussian. A weak node's phases have heavy tails, which a
    rotation would smooth away, and then the rim of every module would differ from the data's.

    Parameters
    ----------
    z : (trials, nodes) complex
    background : (trials,) complex, one signal for the whole brain
    """
    centre = np.exp(1j * np.angle(z.mean(axis=0, dtype=complex)))
    centred, members = z / centre, [modules == module for module in np.unique(modules)]
    means = np.array([centred[:, in_module].mean(axis=1) for in_module in members])
    for in_module, mean in zip(members, means, strict=True):
        # Counted from its module's phase in each trial, a node's lag is linear in its response.
        module_phase = np.exp(1j * np.angle(mean))
        noise = (background - background.mean()) / module_phase
        local = centred[:, in_module] / module_phase[:, None]
        design = np.column_stack(
            [np.ones(len(z)), abs(mean), *np.angle(means), noise.real, noise.imag]
        )
        basis = np.linalg.qr(design, mode="complete")[0][:, design.shape[1] :]
        q, r = np.linalg.qr(rng.normal(size=(basis.shape[1],) * 2))
        rotation = q * np.sign(r.diagonal())  # the signs make it uniform over all rotations
        local += basis @ (rotation - np.eye(len(q))) @ (basis.T @ local)
        centred[:, in_module] = local * module_phase[:, None]
    return centred * centre


def trials_needed(modules: int) -> int:
    """For a surrogate: one for each of its regressors, and some to rotate."""
    return modules + 4 + _MIN_DIMENSIONS
