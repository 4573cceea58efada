"""Bootstrap resamples and split halves, along the first axis."""

import numpy as np


def resample(rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """As many rows, drawn with replacement: the bootstrap."""
    return rng.choice(rows, len(rows))


def halves(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The odd and the even rows."""
    return rows[0::2], rows[1::2]
