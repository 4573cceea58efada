"""Remove from a map of the nodes what their response amplitude explains."""

import numpy as np

from nonpipe.stats.regression import regress_out


def without_amplitude(values: np.ndarray, z: np.ndarray, modules: np.ndarray) -> np.ndarray:
    """Regress each node's log amplitude out of `values`, and keep each module's mean.

    Spontaneous activity correlates distant regions, and moves the phases of weak nodes most. Those
    lie at the rim of a module in every subject, so a large study would find every rim coupled.

    Parameters
    ----------
    values, modules : of each node
    z : (trials, nodes) complex
    """
    amplitude = np.log(np.maximum(np.abs(z.mean(axis=0, dtype=complex)), 1e-30))
    adjusted = values.astype(float)
    for in_module in (modules == module for module in np.unique(modules)):
        covariate = amplitude[in_module] - amplitude[in_module].mean()
        if np.ptp(covariate) > 0:
            adjusted[in_module] = regress_out(covariate[:, None], adjusted[in_module])
    return adjusted
