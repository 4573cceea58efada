"""A gap between modules, since smoothing alone couples the voxels on the two sides of a border."""

import numpy as np

from nonpipe.brain.modules import Modules, reduced_to
from nonpipe.brain.ranking.reduction import Metric
from nonpipe.errors import Excluded

_PAIRS = 4_000_000  # whose distances are held at once


def gap_in_mm(setting: float | str, smoothing_fwhm: float) -> float:
    return smoothing_fwhm if setting == "auto" else float(setting)


def near_another(labels: np.ndarray, metric: Metric, gap: float) -> np.ndarray:
    """Which nodes lie within `gap` mm of another module. The label 0 is no module."""
    near = np.zeros(len(labels), dtype=bool)
    for module in np.unique(labels[labels > 0]):
        own, others = np.flatnonzero(labels == module), np.flatnonzero(labels * (labels != module))
        for part in np.array_split(own, len(own) * len(others) // _PAIRS + 1):
            near[part] = metric(part, others).min(axis=1).round(3) <= gap
    return near


def leave_gap(modules: Modules, metric: Metric, gap: float, min_size: int) -> Modules:
    """Drop each node within `gap` mm of another module, and then each module under `min_size`."""
    if not gap:
        return modules
    kept, apart = {}, ~near_another(modules.labels, metric, gap)
    for label in range(1, len(modules.full_sizes) + 1):
        if len(voxels := np.flatnonzero(apart & (modules.labels == label))) >= min_size:
            kept[label] = voxels
    if len(kept) < 2:
        raise Excluded(
            f"its modules touch, and fewer than two keep {min_size} voxels (modules.min_size) "
            f"outside a gap of {gap:g} mm. Lower modules.gap, which leaves the border "
            "untested. With an atlas, use larger regions"
        )
    return reduced_to(modules, kept)
