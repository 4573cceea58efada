"""Compare the subjects' between-module connectivity by a linear model."""

import numpy as np

from nonpipe.brain.between_modules.pairs import PER_PASS, NodePairs
from nonpipe.stats.linear_model import LinearModel, permuted_regressors, residual_deviations
from nonpipe.stats.permutation import step_down


def compare_connectivity(
    pairs: NodePairs, model: LinearModel, permutations: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The effect at each node, and the two-sided p-value of Σ (effect on r)⁴ over its pairs.

    A node's effect is the mean of its pairs' effects on r, each weighted by its fourth power.
    """
    n, slope = len(pairs.modules), model.effect_weights
    products, powers = np.zeros((len(slope),) * 2), np.zeros((2, n))
    for tile in pairs.tiles():
        products += tile.r.T @ tile.r
        effects = np.repeat(tile.r @ slope, 2)
        powers += [np.bincount(tile.pairs.ravel(), effects**power, n) for power in (4, 5)]
    deviations = residual_deviations(products, model)

    def statistic(batch: np.ndarray) -> np.ndarray:
        weights = (batch / deviations[:, None]).astype(np.float32)
        sums = np.zeros((n, batch.shape[1]), dtype=np.float32)
        for tile in pairs.tiles():
            tile.add_powers(weights, -np.inf, sums)
        return sums.T

    batches = permuted_regressors(model.adjusted, model, deviations, permutations, PER_PASS, rng)
    return powers[1] / np.where(powers[0] > 0, powers[0], 1), step_down(map(statistic, batches))
