"""Other trials that the same subject might have given. Phases are (trials, nodes)."""

import numpy as np


def surrogate(phases: np.ndarray, modules: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Shuffle the trials of each module on its own.

    Correlations inside a module stay as they are. Between modules, only what they owe to a
    common mean phase is left.
    """
    shuffled = np.empty_like(phases)
    for module in np.unique(modules):
        shuffled[:, modules == module] = rng.permutation(phases[:, modules == module])
    return shuffled


def resample(phases: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """As many trials, drawn with replacement: the bootstrap."""
    return rng.choice(phases, len(phases))


def halves(phases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The odd and the even trials."""
    return phases[0::2], phases[1::2]
