"""What a file of parcel time series holds, and how much it may hold."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError, Refusal
from nonpipe.io.headers import MAX_VOLUMES

VOLUMES_IN_ROWS, PARCELS_IN_ROWS = "volumes_in_rows", "parcels_in_rows"
MAX_VALUES = 20_000_000
SHORTEST = 4  # rows or columns


@dataclass(frozen=True)
class SeriesFile:
    """A table of numbers, with NaN for a missing one.

    Attributes
    ----------
    row_labels, column_labels : empty where the file has none
    orientation : where the format fixes it, and otherwise empty
    time_step, time_offset, time_unit : as in an image's header; the step is 0 where there is none
    positions : of the columns' regions in mm, where the file has them
    items : what messages call its parcels' values
    """

    path: str
    values: np.ndarray
    row_labels: list[str] = field(default_factory=list)
    column_labels: list[str] = field(default_factory=list)
    orientation: str = ""
    time_step: float = 0.0
    time_offset: float = 0.0
    time_unit: str = "sec"
    positions: list[tuple[float, ...]] = field(default_factory=list)
    items: str = "series"


def check_shape(path: str | Path, shape: tuple[int, ...], labels: int = 0) -> None:
    """Each axis may have so many further rows or columns of `labels`."""
    rows, columns = shape
    if max(shape) - labels > MAX_VOLUMES or (rows - labels) * (columns - labels) > MAX_VALUES:
        raise Refusal(
            f"{path}: is over the limit of {MAX_VOLUMES:,} rows, {MAX_VOLUMES:,} columns or "
            f"{MAX_VALUES:,} values. Give one run in each file, with a series for each parcel and "
            "not for each voxel."
        )
    if min(shape) < SHORTEST:
        raise InputError(
            f"{path}: holds {rows} × {columns} values, which are too few for time series. "
            "Give a table of volumes by parcels."
        )


def is_symmetric(values: np.ndarray) -> bool:
    square = values.shape[0] == values.shape[1]
    return square and np.allclose(values, values.T, 1e-3, 0, equal_nan=True)
