"""A network reduced to its top influencers, as in the paper's Figure 3e."""

from collections.abc import Callable
from typing import Any

import numpy as np

MAX_REGIONS = 30
PEAK_DISTANCE = 12.0  # mm between the peaks of two regions
Metric = Callable[[Any, Any], np.ndarray]  # the distances between two selections of the points


def peaks(metric: Metric, values: np.ndarray, distance: float, count: int) -> np.ndarray:
    """Up to `count` points of highest positive value, best first, at least `distance` apart."""
    chosen: list[int] = []
    free = values > 0
    while free.any() and len(chosen) < count:
        chosen.append(int(np.where(free, values, -np.inf).argmax()))
        free &= metric(chosen[-1:], slice(None))[0] >= distance
    return np.array(chosen, dtype=int)


def nearest_hub(
    positions: np.ndarray, modules: np.ndarray, hubs: np.ndarray, hub_modules: np.ndarray
) -> np.ndarray:
    """For each node, the nearest of the `hubs` (positions) in its module; −1 if it has none."""
    owner = np.full(len(positions), -1)
    for module in np.unique(hub_modules):
        members = np.flatnonzero(modules == module)
        module_hubs = np.flatnonzero(hub_modules == module)
        distance = np.linalg.norm(positions[members, None] - hubs[module_hubs], axis=2).round(3)
        owner[members] = module_hubs[distance.argmin(axis=1)]
    return owner


def contract(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of hubs that links join, and how many links each; `ends` is hubs for each link."""
    ends = np.sort(ends, axis=1)
    return np.unique(
        ends[(ends[:, 0] >= 0) & (ends[:, 0] != ends[:, 1])], axis=0, return_counts=True
    )
