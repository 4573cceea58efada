"""Tables of events and confounds."""

import csv
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError


def read_table(path: str | Path) -> dict[str, list[str]]:
    """The columns of a TSV file, by name."""
    try:
        header, *rows = csv.reader(Path(path).read_text("utf-8-sig").splitlines(), delimiter="\t")
        return {name: [row[k] for row in rows if row] for k, name in enumerate(header)}
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"{path}: not a tab-separated table ({error}). Save it as one.") from None


def numbers(table: dict[str, list[str]], column: str, path: str | Path) -> np.ndarray:
    """A column as numbers, with NaN for `n/a`."""
    try:
        return np.array([float(cell.replace("n/a", "nan")) for cell in table[column]])
    except (KeyError, ValueError):
        raise InputError(f"{path}: needs a column of numbers named {column}. Add it.") from None
