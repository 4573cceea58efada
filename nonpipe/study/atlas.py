"""Atlases: label images, checked before any subject is read."""

import numpy as np

from nonpipe.config import Settings
from nonpipe.errors import InputError
from nonpipe.grid import Grid
from nonpipe.study.images import read_volume, volume_header


def atlas_refusals(settings: Settings, grid: Grid | None, aligned: bool) -> list[str]:
    """Why an atlas that the settings name cannot serve subjects on `grid`."""
    refusals = []
    for section in ("modules", "report"):
        if path := settings.get(section, {}).get("atlas"):
            try:
                values = _read_labels(path)
                if section == "modules":
                    _check_regions(path, values, grid, aligned)
            except InputError as error:
                refusals.append(f"{section}.atlas: {error}")
    return refusals


def _read_labels(path: str) -> np.ndarray:
    values = read_volume(path)
    labels = np.unique(values).astype(float)
    if (np.abs(labels - np.rint(labels)) > 0.01).any() or labels.min() < 0 or labels.max() > 2**31:
        raise InputError(
            f"{path}: holds values that are not whole numbers from 0 up. Give a label "
            "image, and resample it by nearest neighbour only."
        )
    return values


def _check_regions(path: str, values: np.ndarray, grid: Grid | None, aligned: bool) -> None:
    if not aligned:
        raise InputError(
            f"{path}: one atlas cannot fit subjects that each lie in a space of their own. "
            "Normalise the images first, or run each subject with its own atlas."
        )
    seen = grid.resample(values, volume_header(path).grid) if grid else values
    if (count := np.count_nonzero(np.unique(np.rint(seen)))) < 2:
        raise InputError(
            f"{path}: has {count} regions within the images, and a network of "
            "networks needs two. Give a label image in the space of the runs."
        )
