"""The module of each node, from a table or a vector."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.graphs import matrices
from nonpipe.io.graphs.columns import Column, Columns, normalized, numbered, read_columns
from nonpipe.io.graphs.graph import Graph, Warn
from nonpipe.io.graphs.node_names import distinct_names, warn_of_twins
from nonpipe.io.graphs.unpacking import read_unpacked
from nonpipe.io.labelled.variables import is_real
from nonpipe.io.tables import MISSING
from nonpipe.io.text import as_text


def with_modules(
    graph: Graph, path: str | Path, nodes: str | Path, warn: Warn
) -> tuple[Graph, np.ndarray]:
    """The graph from `path` with all `nodes` in the order of their names, and their modules."""
    table = _read_nodes(nodes, graph)
    listed = _node_column(table)
    table.require_filled({"node": listed, "module": table.named("module")})
    if graph.is_numbered and numbered(listed)[0] == (from_0 := ["0", *graph.names[:-1]]):
        graph = replace(graph, names=from_0)
    ids = list(map(normalized, graph.ids or []))
    if not _lists_ids(table, ids, graph.names, warn):
        return _matched(graph, path, table, warn)
    labels = dict(zip(ids, graph.names, strict=True))
    graph, modules = _matched(replace(graph, names=ids), path, table, warn)
    labelled = distinct_names(graph.names, [labels.get(n, "") for n in graph.names], path, warn)
    names, places = numbered(Column.of(labelled))
    return graph.renumbered(names, places), modules[places.argsort()]


def _read_nodes(path: str | Path, graph: Graph) -> Columns:
    if matrices.is_binary(data := read_unpacked(path)):
        arrays = [a for a in matrices.read_arrays(data, path).values() if isinstance(a, np.ndarray)]
        vectors = [a for a in arrays if a.shape == (len(graph.names),) and is_real(a)]
        if len(vectors) != 1 or not graph.is_matrix:
            raise InputError(
                f"{path}: must hold one vector, with a module for each row of a matrix."
            )
        words = [f"{value:g}" for value in np.ravel(vectors[0]).tolist()]
    else:
        text = as_text(data, path)
        words = re.split(r"[\s,;]+", text.strip()) if graph.is_matrix else []
        if len(words) != len(graph.names):
            return read_columns(text, path, ("node", "module"), bare=False)
    cells = [Column.of(graph.names), Column.of(words)]
    return Columns(str(path), ["node", "module"], cells, range(1, len(words) + 1))


def _node_column(table: Columns) -> Column:
    return table.named("label" if table.has("label") and not table.has("node") else "node")


def _lists_ids(table: Columns, ids: list[str], labels: list[str], warn: Warn) -> bool:
    """Whether the table names the nodes by their ids, and not by their labels."""
    if not ids or ids == labels or not table.has("node"):
        return False
    listed = set(numbered(table.named("node"))[0])
    by_id, by_label = len(listed.intersection(ids)), len(listed.intersection(labels))
    if by_id == by_label == len(ids):
        warn(
            f"{table.path}: its nodes are read as ids, but may be labels. If they are, rename the "
            "column node to label."
        )
    return by_id > by_label or by_id == len(ids)


def _matched(
    graph: Graph, path: str | Path, table: Columns, warn: Warn
) -> tuple[Graph, np.ndarray]:
    names, places = numbered(Column.of(graph.names), _node_column(table))
    graph_places, places = np.split(places, [len(graph.names)])
    graph = graph.renumbered(names, graph_places)
    modules = _modules(table, places, len(names), warn)
    if (modules < 0).any():
        where, node = str(path), int(modules.argmin())
        if graph.lines is not None:
            row, end = np.argwhere(modules[graph.ends] < 0)[0]
            where, node = f"{path}, line {graph.lines[row]}", graph.ends[row, end]
        raise InputError(f"{where}: node {names[node]!r} has no module. Add it to {table.path}.")
    return graph, modules


def _modules(table: Columns, nodes: np.ndarray, n_nodes: int, warn: Warn) -> np.ndarray:
    """The module of each node, or -1 for one that is not among the table's `nodes`."""
    path, first, second = table.path, _node_column(table), table.named("module")
    labels, given = numbered(second)
    is_blank = np.array([label.lower() in MISSING for label in labels])
    if is_blank.any():
        row = int(is_blank[given].argmax())
        raise InputError(
            f"{path}, line {table.lines[row]}: node {first.cell(row)!r} has no module, "
            f"since {second.cell(row)!r} marks a missing value. Name its module."
        )
    modules = np.full(n_nodes, -1)
    modules[nodes] = given
    if (clashes := np.flatnonzero(modules[nodes] != given)).size:
        row = clashes[0]
        other = np.flatnonzero((nodes == nodes[row]) & (given != given[row]))[0]
        raise InputError(
            f"{path}, line {table.lines[row]}: node {first.cell(row)!r} is in another module "
            f"on line {table.lines[other]}. Keep one of the two."
        )
    warn_of_twins(path, "modules", labels, warn)
    return modules
