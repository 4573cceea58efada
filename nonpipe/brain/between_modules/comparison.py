"""Compare the subjects' between-module connectivity by a linear model.

`NodePairs` has a row for each subject and level here, subject after subject.
"""

import numpy as np

from nonpipe.brain.between_modules.pairs import PER_PASS, NodePairs
from nonpipe.stats.comparison import corrected
from nonpipe.stats.linear_model import LinearModel, residualise
from nonpipe.stats.rearrangements import Rearranged


def connectivity_p_values(
    pairs: NodePairs, model: LinearModel, contrast: np.ndarray, count: int, seed: int
) -> np.ndarray:
    """For each node, that of Σ (effect on r)⁴ over its pairs.

    The effects are scaled by their mean square over all pairs, so a noisy subject cannot pass for
    an effect.
    """
    products = sum(tile.r.T.astype(float) @ tile.r for tile in pairs.tiles())

    def statistic(batch: Rearranged) -> np.ndarray:
        sums = np.zeros((len(pairs.modules), len(batch.rows)), dtype=np.float32)
        for weights in _weights(model, batch):
            lengths = np.sqrt(np.maximum(np.sum(weights * (products @ weights), axis=0), 0))
            weights = weights * len(sums) / np.where(lengths > 1e-9, lengths, np.inf)
            single = weights.astype(np.float32)
            for tile in pairs.tiles():
                tile.add_powers(single, -np.inf, sums)
        return sums.T

    return corrected(statistic, model, contrast, count, PER_PASS, seed)


def node_values(pairs: NodePairs, weights: np.ndarray, floor: float = -np.inf) -> np.ndarray:
    """(rows, nodes) the mean r over a node's pairs, weighted by max(r @ `weights`, `floor`)⁴.

    `weights` is (rows, columns), and the powers are summed over its columns.
    """
    sums, totals = np.zeros((len(pairs.modules), len(weights))), np.zeros(len(pairs.modules))
    for tile in pairs.tiles():
        height = tile.rows.stop - tile.rows.start
        powers = np.sum(np.maximum(tile.r @ weights, floor) ** 4, axis=1).reshape(height, -1)
        weighted = powers[..., None] * tile.r.reshape(*powers.shape, -1)
        for nodes, axis in ((tile.rows, 1), (tile.columns, 0)):
            sums[nodes] += weighted.sum(axis)
            totals[nodes] += powers.sum(axis)
    return np.asarray(sums.T / np.where(totals > 0, totals, np.nan))


def _weights(model: LinearModel, batch: Rearranged) -> list[np.ndarray]:
    """For each tested column and component, the (rows, batch) weights that give its effect."""
    places, found = np.argsort(batch.rows, axis=1)[..., None], []
    for column in model.tested_basis.T:
        for component in np.moveaxis(batch.weights, 2, 0):
            moved = np.take_along_axis(column[:, None] * component, places, axis=1)
            adjusted = residualise(np.moveaxis(moved, 0, 2), model.nuisance_basis)
            found.append(adjusted.reshape(-1, len(batch.rows)))
    return found
