"""Couplings of the real model, by correcting the Gaussian fit against samples.

The Gaussian model misjudges the real model's correlations, but by an amount that changes little
with J. So measure that defect on samples, shift the Gaussian target by it, and fit again.
"""

import logging
from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce
from operator import iadd

import numpy as np

from nonpipe._jit import kernel
from nonpipe.brain.couplings import THREADS
from nonpipe.brain.couplings.gaussian import GaussianModel, spread_of
from nonpipe.brain.couplings.model import Couplings, rms
from nonpipe.brain.couplings.sampler import Chains, chain_spreads, mean_correlation

log = logging.getLogger(__name__)

_ROUNDS = 10
_TOLERANCE = 3e-3  # of the Gaussian fits; well below the sampling error
_NOISE = 0.05  # about twice the sampling error of a spread, as a share of it
# In standard errors. A perfect fit scores 1.9: it carries the last round's noise and this one's.
_ACCEPTED = 2.3


def fit_montecarlo(
    correlation: np.ndarray,
    modules: np.ndarray,
    ridge: float,
    rng: np.random.Generator,
    threads: int,
) -> Couplings:
    """Fit the model to the correlation of nodes that are sorted by module."""
    spread = spread_of(correlation)
    model = GaussianModel(spread, modules, ridge)
    model.fit(spread, 3 * _TOLERANCE)
    sets = [Chains(len(modules), stream) for stream in rng.spawn(THREADS)]
    target, memory = spread.copy(), np.zeros((2, *spread.shape), dtype=np.float32)
    with ThreadPoolExecutor(threads) as pool:
        for step in range(1, _ROUNDS + 1):
            pairs, values, penalty = model.couplings()
            draw = partial(_draw, pairs, values, modules, _steps(step, len(modules)))
            samples, by_chain = zip(*pool.map(draw, sets), strict=True)
            chains = np.hstack(by_chain).astype(float)
            sampled = chains.mean(axis=1)
            error = chains.std(axis=1, ddof=1) / np.sqrt(chains.shape[1])
            miss = sampled - spread[*pairs.T] - penalty
            between = modules[pairs[:, 0]] != modules[pairs[:, 1]]
            # Fourth powers, so that a few nodes that are far off cannot hide among the rest.
            score = max(rms((miss / error)[kind] ** 2) ** 0.5 for kind in (between, ~between))
            log.info(
                "Monte Carlo round %d: residual %.2g, or %.1f standard errors",
                *(step, rms(miss), score),
            )
            converged = step > 1 and score <= _ACCEPTED
            if converged or step == _ROUNDS:
                break

            real = reduce(iadd, pool.map(mean_correlation, samples))
            del samples
            real *= -1 / THREADS
            real += 1
            real[*pairs.T] = real[*pairs.T[::-1]] = sampled  # these keep more digits
            _correct(spread, model.spread, real, target, *memory)
            model.fit(target, _TOLERANCE)
    observed, reserve = correlation[*pairs.T], model.reserve(target)
    return Couplings(
        pairs, values, observed, 1 - sampled, rms(miss), rms(error), converged, reserve
    )


def _steps(step: int, n_nodes: int) -> tuple[int, int]:
    """How many steps of each chain a round throws away, and how many it keeps.

    The first round only finds the way. A small network gets more, since they cost little, and
    since it may have enough trials for the sampling error to matter beside the data's.
    """
    return (24, 48) if step == 1 else (6, min(max(128, 80_000 // n_nodes), 512))


def _draw(
    pairs: np.ndarray,
    values: np.ndarray,
    modules: np.ndarray,
    steps: tuple[int, int],
    chains: Chains,
) -> tuple[np.ndarray, np.ndarray]:
    samples = chains.sample(pairs, values, modules, *steps)
    return samples, chain_spreads(samples, pairs)


@kernel
def _correct(
    wanted: np.ndarray,
    gaussian: np.ndarray,
    real: np.ndarray,
    target: np.ndarray,
    last_gap: np.ndarray,
    last_move: np.ndarray,
) -> None:
    """Move each pair's Gaussian `target` towards the one that gives it the `wanted` spread.

    A loosely bound pair answers its target up to twice as strongly in the real model as in the
    Gaussian one, and a nearly free pair far less, so a whole step would swing or crawl. The step's
    share is learnt by the secant rule, wherever the last step showed above the sampling noise.
    """
    for a in range(len(wanted)):
        for b in range(len(wanted)):
            gap = wanted[a, b] + gaussian[a, b] - real[a, b] - target[a, b]
            usual = max(0.65, 1 - wanted[a, b])
            noise = (_NOISE * wanted[a, b]) ** 2
            change = last_gap[a, b] - gap if last_move[a, b] != 0 else 0.0
            share = (last_move[a, b] * change + usual * noise) / (change * change + noise)
            move = max(min(max(share, 0.3), 3) * gap, wanted[a, b] / 4 - target[a, b])
            target[a, b] += move
            last_gap[a, b], last_move[a, b] = gap, move
