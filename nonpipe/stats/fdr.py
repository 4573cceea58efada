"""Control of the false discovery rate."""

import numpy as np


def discoveries(p_values: np.ndarray, fdr: float) -> np.ndarray:
    """Which tests pass at a false discovery rate, by the Benjamini–Hochberg procedure."""
    ordered = np.sort(p_values)  # scipy.stats has this rule, but takes over a second to import
    passing = ordered[ordered <= fdr * np.arange(1, len(ordered) + 1) / len(ordered)]
    return p_values <= passing.max(initial=-1)
