"""The maximum-entropy model of the phases: P(φ) ∝ exp Σ J_ij cos(φ_i − φ_j)."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Couplings:
    """A fitted model.

    Attributes
    ----------
    pairs : (pairs, 2) nodes, the lower first, sorted; every other pair has J = 0
    values : J of each pair
    observed, fitted : the data's and the model's correlation on each pair
    residual : root mean square by which `fitted` misses its value at the optimum
    sampling_error : root mean square standard error of `fitted`; 0 where nothing was sampled
    converged : whether the optimum's conditions hold, within that error
    reserve : (pairs, 2) nodes of one module with J = 0, in order of how near J is to being positive
    """

    pairs: np.ndarray
    values: np.ndarray
    observed: np.ndarray
    fitted: np.ndarray
    residual: float
    sampling_error: float
    converged: bool
    reserve: np.ndarray = field(default_factory=lambda: np.empty((0, 2), dtype=np.int32))


def rms(values: np.ndarray) -> float:
    """Root mean square; 0 for no values."""
    return float(np.sqrt(np.mean(np.square(values)))) if len(values) else 0.0
