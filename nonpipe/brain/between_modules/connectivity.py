"""Between-module connectivity: the sum over a node's pairs of max(mean r, 0)⁴, and its test.

The fourth power lets a few strong correlations count for more than many weak ones. Under the null
hypothesis, the sign of each subject's residuals in each module is arbitrary.
"""

from itertools import chain

import numpy as np

from nonpipe.brain.between_modules.pairs import PER_PASS, NodePairs
from nonpipe.stats.permutation import step_down


def connectivity_test(
    pairs: NodePairs, flips: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's connectivity, and its FWE-corrected p-value from so many sign `flips`."""
    shape = pairs.modules.max() + 1, len(pairs.residuals)
    unflipped = np.ones((*shape, 1), dtype=np.float32)
    observed = connectivity(pairs, unflipped)

    def flipped(count: int) -> np.ndarray:
        return connectivity(pairs, rng.choice(np.array([1, -1], dtype=np.float32), (*shape, count)))

    counts = np.diff([*range(1, flips, PER_PASS), flips])
    return observed[0], step_down(chain([observed], map(flipped, counts)))


def connectivity(pairs: NodePairs, signs: np.ndarray) -> np.ndarray:
    """(permutations, nodes), under `signs` as (modules + 1, subjects, permutations)."""
    sums = np.zeros((len(pairs.modules), signs.shape[2]), dtype=np.float32)
    for tile in pairs.tiles():
        a, b = tile.modules
        tile.add_powers(signs[a] * signs[b] / len(pairs.residuals), 0, sums)
    return sums.T
