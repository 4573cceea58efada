"""Writing published files, each with a sidecar, and keeping the list of them for the receipt."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe import __version__
from nonpipe.files import write_json, write_table, write_text
from nonpipe.grid import Grid, write_image
from nonpipe.outputs import Outputs
from nonpipe.pipeline import receipts
from nonpipe.pipeline.cohort import Cohort
from nonpipe.pipeline.graphml import to_graphml
from nonpipe.pipeline.meanings import COLUMNS, FILES


class Writer:
    """Publishes files on one basis. A file's `meaning` is its key in `meanings.FILES`."""

    def __init__(self, basis: dict[str, Any]) -> None:
        self.files: list[str] = []
        self.about = basis["about"]
        self.outputs = Outputs(self.about["task"], self.about["space"])
        self._basis, self._simulated = basis, self.about["simulated"]

    def clear(self, patterns: Iterable[str]) -> None:
        """Withdraw what an earlier job published, since this one may have less to write."""
        receipts.set_aside(path for pattern in patterns for path in Path().glob(pattern))

    def sign(self, receipt: str, **facts: Any) -> None:
        receipts.write(receipt, self.files, self._basis, **facts)

    def image(self, path: str, meaning: str, array: np.ndarray, grid: Grid, **facts: Any) -> None:
        origin = f"nonpipe {__version__}" + (", from simulated data" if self._simulated else "")
        write_image(path, array, grid, self.outputs.space, origin)
        self.files.append(path)
        self._sidecar(path.removesuffix(".nii.gz"), meaning, facts)

    def group_image(self, name: str, array: np.ndarray, cohort: Cohort) -> None:
        path = self.outputs.group(name)
        self.image(path, f"group_{name}", array, cohort.stored, Subjects=cohort.labels)

    def graph(
        self, path: str, nodes: Mapping[str, Any], pairs: np.ndarray, counts: np.ndarray
    ) -> None:
        description = FILES["reduced"] + (" From simulated data." if self._simulated else "")
        write_text(path, to_graphml(description, nodes, pairs, counts))
        self.files.append(path)

    def table(
        self, path: str, meaning: str, columns: Mapping[str, Iterable[Any]], **facts: Any
    ) -> None:
        write_table(path, columns)
        self.files.append(path)
        described = {name: {"Description": COLUMNS[meaning][name]} for name in columns}
        self._sidecar(path.removesuffix(".tsv"), meaning, facts | described)

    def _sidecar(self, stem: str, meaning: str, facts: dict[str, Any]) -> None:
        path = f"{stem}.json"
        write_json(path, {"Description": FILES[meaning], "Simulated": self._simulated} | facts)
        if path not in self.files:  # a label image and its table share one
            self.files.append(path)
