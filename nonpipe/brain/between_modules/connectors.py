"""Connector strength: how strongly each node is coupled to other modules."""

import numpy as np

from nonpipe.brain.couplings.model import Couplings


def connector_strength(couplings: Couplings, modules: np.ndarray) -> np.ndarray:
    """The sum of each node's positive couplings to other modules, over its mean among the nodes."""
    between = np.not_equal(*modules[couplings.pairs].T) & (couplings.values > 0)
    ends, values = couplings.pairs[between].ravel(), couplings.values[between].repeat(2)
    sums = np.bincount(ends, values, len(modules)).astype(float)
    return sums / (sums.mean() or 1)
