"""What a run found, read back from its receipts and published files."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

from nonpipe.files import read_json
from nonpipe.grid import Grid
from nonpipe.outputs import GROUP_FILES, Outputs
from nonpipe.pipeline import store
from nonpipe.pipeline.records import Scan
from nonpipe.report.backdrop import Backdrop, group_backdrop

ALPHA = 0.05
Row = dict[str, Any]
_TEXT = {"name", "contrast", "value"}  # columns that stay text, even where they look like numbers


@dataclass(frozen=True)
class Findings:
    """The group's results. A map or table that the run did not make has no entry.

    Attributes
    ----------
    subjects : the receipt of each, with its `row` and `warnings`
    mapped : labels of the subjects in the maps
    maps : on the upright grid of `backdrop`, by their keys in `outputs.GROUP_FILES`
    tables : likewise
    """

    subjects: list[dict[str, Any]]
    mapped: list[str]
    notes: list[str]
    backdrop: Backdrop | None
    maps: dict[str, np.ndarray]
    tables: dict[str, list[Row]]

    @property
    def included(self) -> list[Row]:
        return [s["row"] for s in self.subjects if s["row"]["status"] == "ok"]

    @property
    def significant(self) -> np.ndarray:
        """The excess where its corrected p is below `ALPHA`, and 0 elsewhere."""
        return np.where(self.maps["pfwe"] < ALPHA, self.maps["excess"], 0)

    def known(self, column: str) -> list[float]:
        """A column of the subjects table, for the included subjects that have a value."""
        return [row[column] for row in self.included if row[column] is not None]


def load_findings(
    outputs: Outputs, subjects: list[str], group: str, sweep: list[str], notes: list[str]
) -> Findings:
    """`subjects`, `group` and `sweep` are paths of receipts; `notes` are those of the study."""
    receipt = read_json(group)
    files = {*receipt["files"], *(file for path in sweep for file in read_json(path)["files"])}
    paths = {name: outputs.group(name) for name in GROUP_FILES if outputs.group(name) in files}
    backdrop, maps = None, {}
    if mapped := receipt["mapped"]:
        scan = store.load(outputs.work("phase.npz", mapped[0]), Scan)
        maps = {name: _map(p, scan.grid) for name, p in paths.items() if p.endswith(".nii.gz")}
        backdrop = group_backdrop(scan, mapped[0], np.flatnonzero(maps["modules"]), outputs.space)
    tables = {name: _rows(path) for name, path in paths.items() if path.endswith(".tsv")}
    receipts = [read_json(path) for path in subjects]
    return Findings(receipts, mapped, notes + receipt["notes"], backdrop, maps, tables)


def _map(path: str, grid: Grid) -> np.ndarray:
    image = nibabel.Nifti1Image.from_filename(path)
    return grid.resample(np.asarray(image.dataobj), Grid(image.shape, image.affine))


def _rows(path: str) -> list[Row]:
    with Path(path).open(encoding="utf-8", newline="") as stream:
        rows = csv.DictReader(stream, delimiter="\t")
        return [{column: _value(column, cell) for column, cell in row.items()} for row in rows]


def _value(column: str, cell: str) -> Any:
    if cell == "n/a":
        return None
    if column in _TEXT:
        # The apostrophe that keeps a spreadsheet from running a name is no part of the name.
        guarded = cell.startswith("'") and cell[1:].lstrip().startswith(("=", "+", "-", "@"))
        return cell[1:] if guarded else cell
    try:
        return int(cell) if cell.isdigit() else float(cell)
    except ValueError:
        return cell
