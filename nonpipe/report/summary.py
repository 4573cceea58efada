"""What a run found, read back from its receipts and published files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.export.names import GROUP_FILES, Outputs
from nonpipe.group.cohort import Cohort
from nonpipe.io.images import read_volume
from nonpipe.io.store import Records
from nonpipe.report.backdrop import Backdrop, group_backdrop
from nonpipe.report.mni_template import MniTemplate

ALPHA = 0.05
TESTS = {"excess": "pfwe", "connector": "connector_pfwe"}  # each tested map, and its p-values
Row = dict[str, Any]
Receipt = dict[str, Any]


@dataclass(frozen=True)
class Summary:
    """The group's results. A map or table that the run did not make has no entry.

    Attributes
    ----------
    subjects : the receipt of each, with its `row` and `warnings`
    mapped, tested : labels of the subjects in the maps, and of those among them with a surrogate
    maps : on the upright grid of `backdrop`, by their keys in `GROUP_FILES`
    tables : likewise
    """

    subjects: list[Receipt]
    mapped: list[str]
    tested: list[str]
    notes: list[str]
    backdrop: Backdrop | None
    maps: dict[str, np.ndarray]
    tables: dict[str, list[Row]]

    @property
    def included(self) -> list[Row]:
        return [s["row"] for s in self.subjects if s["row"]["status"] == "ok"]

    def significant(self, name: str) -> np.ndarray:
        """The excess or the connector map where its corrected p is below `ALPHA`; 0 elsewhere."""
        return np.where(self.maps[TESTS[name]] < ALPHA, self.maps[name], 0)

    def known(self, column: str) -> list[float]:
        """A column of the subjects table, for the included subjects that have a value."""
        return [row[column] for row in self.included if row[column] is not None]


def summarise(
    folder: Path,
    outputs: Outputs,
    subjects: list[Receipt],
    group: list[Receipt],
    records: Records,
    notes: list[str],
    template: MniTemplate | None,
) -> Summary:
    """`group` holds the receipt of the group's map, and then that of its sweep if it has one."""
    backdrop, maps = None, {}
    if mapped := group[0]["mapped"]:
        scan = records.load(Cohort).first
        images = {name: outputs.group(name) for name, end in GROUP_FILES.items() if ".nii" in end}
        maps = {
            k: read_volume(folder / p, scan.grid)
            for k, p in images.items()
            if p in group[0]["files"]
        }
        backdrop = group_backdrop(scan, mapped[0], np.flatnonzero(maps["modules"]), template)
    tables = {name: rows for receipt in group for name, rows in receipt["tables"].items()}
    return Summary(
        subjects, mapped, group[0]["tested"], notes + group[0]["notes"], backdrop, maps, tables
    )
