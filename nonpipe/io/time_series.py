"""Files of parcel time series: text, NumPy, MATLAB and parcellated CIFTI.

A file is read as it is stored. Which axis is time is decided in `study/parcels/layout.py`.
"""

import re
from dataclasses import replace
from pathlib import Path

from nonpipe.errors import InputError
from nonpipe.io import cifti
from nonpipe.io.files import reading
from nonpipe.io.headers import EXTENSIONS, is_gifti, is_surface
from nonpipe.io.labelled.series_arrays import from_arrays
from nonpipe.io.labelled.series_text import from_text
from nonpipe.io.series_file import VOLUMES_IN_ROWS, SeriesFile, check_shape, is_symmetric
from nonpipe.io.tables import read_table
from nonpipe.io.text import as_text, require_small

SUFFIXES = (".tsv", ".csv", ".txt", ".1d", ".netts", ".npy", ".npz", ".mat", ".ptseries.nii")
MAX_TEXT = 2**28
HASH = re.compile(r"_hash-[0-9A-Za-z+]+$")  # ends each name in XCP-D's multiverse layout
_DPABI, _ORDER, _LABEL, _MASK = "ROISignals_", "Order", "Label in Mask", "ROI Definition"


def read_series(path: str | Path) -> SeriesFile:
    name = Path(path).name.lower()
    require_small(path, MAX_TEXT)
    if is_gifti(path) or (name.endswith(EXTENSIONS) and not is_surface(path)):
        raise InputError(
            f"{path}: is an image, and not a table of time series. List it in the column bold, "
            "and set parcels.atlas."
        )
    if is_surface(path):
        values, names, step, start = cifti.read_parcel_series(path)
        file = SeriesFile(str(path), values, [], names, VOLUMES_IN_ROWS, step, start)
    elif name.endswith((".npy", ".npz", ".mat")):
        file = from_arrays(_content(path), path)
    else:
        file = from_text(as_text(_content(path), path), path)
    check_shape(path, file.values.shape)
    if is_symmetric(file.values):
        raise InputError(
            f"{path}: is a symmetric matrix, such as one of correlations, and not time "
            "series. List it in a sample sheet's column matrix, in place of timeseries."
        )
    if Path(path).name.startswith(_DPABI):
        file = replace(file, orientation=VOLUMES_IN_ROWS)
    labels = file.column_labels or _order_key(Path(path), file.values.shape[1])
    return replace(file, column_labels=[HASH.sub("", label) for label in labels])


def _content(path: str | Path) -> bytes:
    with reading(path):
        return Path(path).read_bytes()


def _order_key(path: Path, columns: int) -> list[str]:
    """DPABI drops the labels outside a subject's mask, and lists those that remain in a key."""
    key = path.with_name(f"ROI_OrderKey_{path.stem.removeprefix(_DPABI)}.tsv")
    if not (path.name.startswith(_DPABI) and key.is_file()):
        return []
    table = read_table(key, [_ORDER, _LABEL, _MASK])
    if len(table.rows) != columns:
        raise InputError(
            f"{path}: has {columns} series, but {key.name} lists {len(table.rows)}. Give the "
            "files of one and the same extraction."
        )
    if not table.has(_LABEL) or not any(labels := table.text(_LABEL)):
        return []
    masks = table.text(_MASK)
    if len(set(masks)) == 1:
        return [f"#{label}" for label in labels]
    numbers = {mask: k for k, mask in enumerate(dict.fromkeys(masks), 1)}
    return [f"Mask {numbers[m]} {label}".strip() for m, label in zip(masks, labels, strict=True)]
