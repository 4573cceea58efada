"""Writing published files, each with a sidecar, and keeping the list of them for the receipt."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe import __version__
from nonpipe.export.descriptions import COLUMNS, FILES, ON_A_SURFACE, timed
from nonpipe.export.names import Outputs, labels_for
from nonpipe.export.ownership import published_files
from nonpipe.io.files import as_cell, whole, write_json, write_matrix, write_table
from nonpipe.io.maps import write_image
from nonpipe.spaces import Space

WITHDRAWN = "work/withdrawn"


def withdraw(folder: Path, files: Iterable[str | Path]) -> None:
    """Move published files into the work folder. They are kept, as their input may be gone."""
    for file in list(files):
        (folder / WITHDRAWN / file).parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            (folder / file).replace(folder / WITHDRAWN / file)


class Writer:
    """Writes at paths within the output folder. A file's `kind` is its key in `descriptions.FILES`.

    Attributes
    ----------
    files : all that it has written
    tables : the rows of the group's tables, for the report
    formats : for each table, what a reader needs to restore its columns exactly
    common : the fields of every sidecar
    """

    def __init__(self, folder: Path, outputs: Outputs) -> None:
        self.folder, self.outputs = folder, outputs
        self.files: list[str] = []
        self.common: dict[str, Any] = {"Simulated": outputs.simulated, "Notes": [*outputs.choices]}
        if outputs.format != "nifti":  # the maps have the vertices of the runs
            self.common["SpatialReference"] = "orig"
        self.tables: dict[str, list[dict[str, Any]]] = {}
        self.formats: dict[str, dict[str, Any]] = {}

    @classmethod
    def for_rule(cls, params: Any) -> "Writer":
        """From the `params` of a rule that publishes."""
        return cls(params.folder, Outputs(**params.outputs))

    def clear(self, names: Iterable[str]) -> None:
        """Withdraw what an earlier job published, since this one may have less to write."""
        withdraw(self.folder, published_files(self.folder, self.outputs, names))

    def save_receipt(self, path: str, **facts: Any) -> None:
        """List the files that were written, with the job's `facts` for the rules that follow."""
        receipt = {"files": self.files, "tables": self.tables, "simulated": self.outputs.simulated}
        write_json(path, receipt | {"formats": self.formats} | facts)

    def image(self, path: str, kind: str, array: np.ndarray, space: Space, **facts: Any) -> None:
        origin = f"nonpipe {__version__}"
        if self.outputs.simulated:
            origin += ", from simulated data"
        files = self.outputs.image_files(path)
        for file in files:  # first, since the sidecar shows whose an image is
            self._describe(file, kind, facts)
        write_image([self.folder / f for f in files], array, space, self.outputs.space_code, origin)

    def conditions(
        self,
        label: str | None,
        names: list[str],
        maps: dict[str, np.ndarray],
        reference: str,
        as_image: Callable[[np.ndarray], np.ndarray],
        space: Space,
        **facts: Any,
    ) -> None:
        """`maps` holds a (names, voxels) array for each statistic."""
        for stat, rows in maps.items():
            for name, tag, values in zip(names, labels_for(names), rows, strict=True):
                path = self.outputs.condition(label, tag, stat)
                self.image(
                    path,
                    stat,
                    as_image(values),
                    space,
                    Condition=name,
                    **timed(stat, reference),
                    **facts,
                )

    def table(self, path: str, kind: str, columns: Mapping[str, Any], **facts: Any) -> None:
        write_table(self.folder / path, columns)
        self.formats[path] = _format_of(columns)
        known = ON_A_SURFACE | COLUMNS[kind]  # the `facts` describe any others
        described = {name: facts.get(name) or {"Description": known[name]} for name in columns}
        self._describe(path, kind, facts | described)

    def matrix(
        self, path: str, kind: str, names: list[str], values: np.ndarray, **facts: Any
    ) -> None:
        """A square table, with the `names` above its columns and before its rows."""
        write_matrix(self.folder / path, names, values)
        self._describe(path, kind, facts)

    def file(self, path: str, kind: str, content: bytes, **facts: Any) -> None:
        self._describe(path, kind, facts)
        with whole(self.folder / path) as stream:
            stream.write(content)

    def group_table(self, name: str, kind: str, columns: Mapping[str, Any], **facts: Any) -> None:
        self.table(self.outputs.group(name), kind, columns, **facts)
        self.tables[name] = rows_of(columns)

    def reduced_graph(self, path: str, hubs: Mapping[str, Any], pairs: Any, counts: Any) -> None:
        """`hubs` holds a column for each attribute, `module` among them; `pairs` index its rows."""
        first, second = np.asarray(hubs["module"])[pairs].T
        edges = {"source": pairs[:, 0], "target": pairs[:, 1]}
        edges |= {"kind": np.where(first == second, "intra", "inter"), "weight": counts}
        self.graph(path, "reduced", hubs, edges)

    def graph(
        self, path: str, kind: str, nodes: Mapping[str, Any], edges: Mapping[str, Any]
    ) -> None:
        """From two tables. The columns `source` and `target` of the edges index the nodes."""
        import networkx

        def without_missing(row: dict[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in row.items() if value is not None}

        description = FILES[kind]
        if self.outputs.simulated:
            description += " From simulated data."
        graph = networkx.Graph(description=description)
        graph.add_nodes_from(
            (f"n{k}", without_missing(row)) for k, row in enumerate(rows_of(nodes))
        )
        for row in rows_of(edges):
            graph.add_edge(f"n{row.pop('source')}", f"n{row.pop('target')}", **without_missing(row))
        with whole(self.folder / path) as stream:
            networkx.write_graphml_xml(graph, stream, named_key_ids=True)
        self.files.append(path)

    def _describe(self, path: str, kind: str, facts: dict[str, Any]) -> None:
        sidecar = f"{path.partition('.')[0]}.json"  # a label image and its table share one
        write_json(
            self.folder / sidecar, {"Description": FILES[kind]} | facts | self.common | facts
        )
        self.files = list(dict.fromkeys([*self.files, path, sidecar]))


def _format_of(columns: Mapping[str, Any]) -> dict[str, Any]:
    """Each column's dtype, and the texts that the file holds in another form, by that form."""
    types = {name: _dtype(cells) for name, cells in columns.items()}
    texts = {cell for name in columns if types[name] == "str" for cell in columns[name]}
    written = {as_cell(text): text for text in sorted(t for t in texts if isinstance(t, str))}
    return {"types": types, "texts": {k: text for k, text in written.items() if k != text}}


def _dtype(cells: Any) -> str:
    present = np.asarray([cell for cell in cells if cell is not None])
    if not len(present) or present.dtype.kind == "U":
        return "str"
    return present.dtype.name if len(present) == len(cells) else "float64"


def rows_of(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Rows of plain Python values, with None for NaN."""
    cells = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return [{k: _plain(v) for k, v in zip(columns, row, strict=True)} for row in cells]


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value if value == value else None
