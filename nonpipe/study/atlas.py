"""Atlases: label images, and the names of their regions."""

from pathlib import Path

import numpy as np

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.grid import Grid
from nonpipe.io.images import read_volume, volume_header
from nonpipe.io.tables import read_table
from nonpipe.io.text import encoding_note


def atlas_refusals(
    settings: Settings, grid: Grid | None, aligned: bool, notes: list[str]
) -> list[str]:
    """Why an atlas that the settings name cannot serve subjects on `grid`."""
    refusals = []
    for section, path in (("modules", settings.modules.atlas), ("report", settings.report.atlas)):
        if path:
            try:
                values = _read_labels(path)
                notes += encoding_note(names_table(path), region_names(path).values())
                if section == "modules":
                    _check_regions(path, values, grid, aligned)
            except InputError as error:
                refusals.append(f"{section}.atlas: {error}")
    return refusals


def names_table(atlas: str) -> Path:
    """The table beside an atlas, with the same name and the columns `index` and `name`."""
    return Path(atlas.removesuffix(".gz")).with_suffix(".tsv")


def region_names(atlas: str) -> dict[int, str]:
    if not names_table(atlas).exists():
        return {}
    table = read_table(names_table(atlas), ["index", "name"])
    rows = zip(table.numbers("index"), table.text("name"), strict=True)
    return {int(index): name for index, name in rows if index.is_integer()}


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
