"""Couplings of the real model, by correcting the Gaussian fit against samples.

The Gaussian model misjudges the real model's correlations, but by an amount that changes little
with J. So measure that defect on samples, shift the Gaussian target by it, and fit again.
"""

import logging
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import combinations

import numpy as np

from nonpipe.brain.couplings import THREADS
from nonpipe.brain.couplings.gaussian import LEAST_SPREAD, GaussianModel, module_blocks
from nonpipe.brain.couplings.model import Couplings, rms
from nonpipe.brain.couplings.sampler import Chains, chain_spreads, mean_correlation

log = logging.getLogger(__name__)

_STEPS = 128  # samples from each chain, in a round
_BURN_IN = (24, 6)  # steps before the first round, and before each later one
_ROUNDS = 10
_TOLERANCE = 3e-3  # of the Gaussian fits; well below the sampling error
# In standard errors. A perfect fit scores √2: it carries the last round's noise and this one's.
_ACCEPTED = 2.0


def fit_montecarlo(
    correlation: np.ndarray,
    modules: np.ndarray,
    ridge: float,
    rng: np.random.Generator,
    threads: int,
) -> Couplings:
    """Fit the model to the correlation of nodes that are sorted by module."""
    spread = np.maximum(1 - correlation, LEAST_SPREAD)
    model = GaussianModel(spread, modules, ridge)
    model.fit(spread, 3 * _TOLERANCE)
    sets = [Chains(len(modules), stream) for stream in rng.spawn(THREADS)]
    damper, target = _Damper(modules), np.empty_like(spread)
    with ThreadPoolExecutor(threads) as pool:
        for step in range(1, _ROUNDS + 1):
            pairs, values, penalty = model.couplings()
            draw = partial(_draw, pairs, values, modules, _BURN_IN[step > 1])
            samples, by_chain = zip(*pool.map(draw, sets), strict=True)
            chains = np.hstack(by_chain).astype(float)
            sampled = chains.mean(axis=1)
            error = chains.std(axis=1, ddof=1) / np.sqrt(chains.shape[1])
            miss = sampled - spread[*pairs.T] - penalty
            between = modules[pairs[:, 0]] != modules[pairs[:, 1]]
            score = max(rms((miss / error)[kind]) for kind in (between, ~between))
            log.info(
                "Monte Carlo round %d: residual %.2g, or %.1f standard errors",
                *(step, rms(miss), score),
            )
            converged = step > 1 and score <= _ACCEPTED
            if converged or step == _ROUNDS:
                break

            real = 1 - np.mean(list(pool.map(mean_correlation, samples)), axis=0)
            real[*pairs.T] = real[*pairs.T[::-1]] = sampled  # these keep more digits
            np.add(spread, model.spread, out=target)
            target -= real
            damper.damp(target, pairs, miss, error)
            model.fit(np.maximum(target, spread / 4, out=target), _TOLERANCE)
    observed = 1 - spread[*pairs.T]
    return Couplings(pairs, values, observed, 1 - sampled, rms(miss), rms(error), converged)


def _draw(
    pairs: np.ndarray, values: np.ndarray, modules: np.ndarray, burn_in: int, chains: Chains
) -> tuple[np.ndarray, np.ndarray]:
    samples = chains.sample(pairs, values, modules, burn_in, _STEPS)
    return samples, chain_spreads(samples, pairs)


class _Damper:
    """Keeps the correction of the mean correlation between two modules from overshooting.

    That mean answers a change of the target up to twice as strongly in the real model as in the
    Gaussian one. So only a share of it is corrected, and the share is learnt by the secant rule.
    """

    def __init__(self, modules: np.ndarray) -> None:
        self._modules = modules
        self._couples = list(combinations(module_blocks(modules), 2))
        self._share = np.full(len(self._couples), 0.65)
        self._last = np.zeros(len(self._couples))

    def damp(
        self, target: np.ndarray, pairs: np.ndarray, miss: np.ndarray, error: np.ndarray
    ) -> None:
        first, second = self._modules[pairs].T
        for k, (rows, columns) in enumerate(self._couples):
            links = (first == self._modules[rows.start]) & (second == self._modules[columns.start])
            mean = miss[links].mean() if links.any() else 0.0
            if links.any() and abs(self._last[k]) > 3 * error[links].mean():
                achieved = max(1 - mean / self._last[k], 0.5)
                self._share[k] = np.clip(self._share[k] / achieved, 0.3, 1.5)
            self._last[k] = mean
            target[rows, columns] += (1 - self._share[k]) * mean
            target[columns, rows] += (1 - self._share[k]) * mean
