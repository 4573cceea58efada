"""Couplings as the paper infers them: gradient ascent on all pairs, with Monte Carlo averages.

With far fewer trials than nodes the likelihood has no maximum, so the ascent cannot converge. It
takes a fixed number of steps, and the residual says how far off it ended.
"""

import logging

import numpy as np

from nonpipe.brain.couplings.model import Couplings, rms
from nonpipe.brain.couplings.sampler import LANES, Chains, mean_correlation

log = logging.getLogger(__name__)

_START, _RATE, _MOMENTUM = 0.1, 0.01, 0.7
_STEPS = 200
_SWEEPS = 2  # of each chain in a step; the chains carry on from step to step
_FINAL_SWEEPS = 64


def fit_paper(correlation: np.ndarray, rng: np.random.Generator) -> Couplings:
    """Run the paper's ascent on a correlation matrix."""
    n = len(correlation)
    chains = Chains(n, rng)
    everyone = (np.arange(n + 1) * n, np.tile(np.arange(n, dtype=np.uint32), n))
    observed = correlation.astype(np.float32)
    j = np.full((n, n), _START, dtype=np.float32)
    velocity = np.zeros_like(j)

    def average(sweeps: int) -> np.ndarray:
        np.fill_diagonal(j, 0)
        samples = np.empty((sweeps, *chains.spins.shape), dtype=np.float32)
        for sample in samples:
            chains.heat_bath(*everyone, j.ravel())
            sample[:] = chains.spins
        return mean_correlation(samples)

    for step in range(1, _STEPS + 1):
        slope = observed - average(_SWEEPS)
        velocity *= _MOMENTUM
        velocity += _RATE * slope
        j += velocity
        if step % 20 == 0:
            log.info("Ascent step %d of %d: residual %.2g", step, _STEPS, rms(slope.ravel()))

    upper = np.triu_indices(n, 1)
    first, second = (average(_FINAL_SWEEPS)[upper] for _ in range(2))
    fitted = (first + second) / 2
    residual = rms(fitted - observed[upper])
    # The two halves measure the error; it cannot be below that of as many independent samples.
    error = max(rms(first - second) / 2, rms(1 - fitted**2) / np.sqrt(4 * _FINAL_SWEEPS * LANES))
    pairs = np.column_stack(upper).astype(np.int32)
    converged = residual <= 2 * error
    return Couplings(pairs, j[upper], observed[upper], fitted, residual, error, converged)
