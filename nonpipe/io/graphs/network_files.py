"""A network from a file of links in any format and, if it has modules, a file of nodes."""

import re
import unicodedata
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.graphs import edge_lists, markup, matrices
from nonpipe.io.graphs.columns import Column, Columns, content_start, numbered, read_columns
from nonpipe.io.graphs.graph import Graph, Warn
from nonpipe.io.graphs.thresholds import Degrees, links_of
from nonpipe.io.graphs.unpacking import read_unpacked
from nonpipe.io.tables import MISSING
from nonpipe.io.text import as_text
from nonpipe.non import Network

_AS_FLOAT = re.compile(r"\0(\d+\.0+|\d\.?\d*e\+\d\d?)(?=\0)")
_GML = re.compile(r"^\s{0,20}graph\s{0,20}\[", re.MULTILINE)
_PAJEK = re.compile(r"^\*vertices\s", re.MULTILINE | re.IGNORECASE)


def read_network(
    edges: str | Path,
    nodes: str | Path | None = None,
    warn: Warn = warnings.warn,
    degrees: Degrees = Degrees(),  # noqa: B008 (it is frozen)
    variable: str | None = None,
) -> tuple[Network, list[str]]:
    """Return the network and the name of each node.

    Nodes are numbered by name, the shorter first, so that no tie depends on the file's order.

    Parameters
    ----------
    edges : a list of links, a matrix, or a file in GraphML, GEXF, GML or Pajek's format
    nodes : a table with `node` and `module`, which may add nodes that have no link. For a matrix
        it may be one module for each row.
    warn : is told of all that could be read in two ways
    degrees : to keep only the strongest links
    variable : the matrix to take from a file of several
    """
    graph, modules = _read_graph(edges, variable, warn), None
    if not graph.names:
        raise InputError(f"{edges}: holds no nodes. Save the network again.")
    if nodes is not None:
        graph, modules = _with_modules(graph, edges, _read_nodes(nodes, graph), warn)
    elif graph.lines is None and not graph.is_numbered:  # the others' names are in order
        graph = _renumbered(graph, *numbered(_column(graph.names)))
    if graph.is_numbered:
        warn(
            f"{edges}: has no labels, so its rows are the nodes {graph.names[0]} to "
            f"{graph.names[-1]}."
        )
    _warn_of_twins(nodes or edges, "nodes", graph.names, warn)
    if blank := next((name for name in graph.names if name.lower() in MISSING), None):
        warn(f"{edges}: {blank!r} counts as a node. If it marks a missing value, delete its rows.")
    ends = links_of(graph, modules, degrees, edges, warn)
    if graph.is_matrix:  # each link stands in it twice
        ends = np.unique(np.sort(ends, axis=1).astype(np.int64) @ [1 << 32, 1])
        ends = np.column_stack(np.divmod(ends, 1 << 32))
    return Network.from_edges(ends, modules, len(graph.names)), graph.names


def _read_graph(path: str | Path, variable: str | None, warn: Warn) -> Graph:
    """By its content, whatever its name."""
    if matrices.is_binary(data := read_unpacked(path)):
        return matrices.from_arrays(data, path, variable)
    text = as_text(data, path)
    del data
    top = text[:4096].lstrip()
    if re.match(r"%+MatrixMarket", top):
        return matrices.from_matrix_market(text.lstrip(), path)
    if re.match(r"<(\?xml|!--|!DOCTYPE|graphml|gexf)", top):
        return markup.from_xml(text, path)
    if _GML.search(top):
        return markup.from_gml(text, path)
    if _PAJEK.search(top):
        return markup.from_pajek(text, path)
    is_list = re.match(r"% (a?sym|bip) ", top) or re.search(r"source\W+target", top, re.I)
    matrix = None if is_list else matrices.from_text(text[content_start(text) :], path)
    return matrix or edge_lists.from_list(text, path, warn)


def _read_nodes(path: str | Path, graph: Graph) -> Columns:
    if matrices.is_binary(data := read_unpacked(path)):
        arrays = matrices.read_arrays(data, path).values()
        vectors = [a for a in arrays if max(a.shape, default=0) == a.size == len(graph.names)]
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
    cells = [_column(graph.names), _column(words)]
    return Columns(str(path), ["node", "module"], cells, range(1, len(words) + 1))


def _column(names: list[str]) -> Column:
    return Column.split("\0".join([*names, ""]))


def _renumbered(graph: Graph, names: list[str], places: np.ndarray) -> Graph:
    return replace(graph, names=names, ends=places[graph.ends])


def _with_modules(
    graph: Graph, path: str | Path, table: Columns, warn: Warn
) -> tuple[Graph, np.ndarray]:
    listed, given = table.named("node"), table.named("module")
    table.require_filled({"node": listed, "module": given})
    if graph.is_numbered and numbered(listed)[0] == (from_0 := ["0", *graph.names[:-1]]):
        graph = replace(graph, names=from_0)
    names, places = numbered(_column(graph.names), listed)
    own, places = np.split(places, [len(graph.names)])
    graph, modules = _renumbered(graph, names, own), _modules(table, places, len(names), warn)
    if (modules < 0).any():
        where, node = str(path), int(modules.argmin())
        if graph.lines is not None:
            row, end = np.argwhere(modules[graph.ends] < 0)[0]
            where, node = f"{path}, line {graph.lines[row]}", graph.ends[row, end]
        raise InputError(f"{where}: node {names[node]!r} has no module. Add it to {table.path}.")
    return graph, modules


def _modules(table: Columns, nodes: np.ndarray, n_nodes: int, warn: Warn) -> np.ndarray:
    """The module of each node, or -1 for one that is not among the table's `nodes`."""
    path, first, second = table.path, table.named("node"), table.named("module")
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
    _warn_of_twins(path, "modules", labels, warn)
    return modules


def _warn_of_twins(path: str | Path, kind: str, names: list[str], warn: Warn) -> None:
    """Names are text, so `V1` and `v1`, or `7` and `7.0`, stay apart. That may not be meant."""
    text = "\0".join(["", *names, ""])
    folded = unicodedata.normalize("NFKC", text).casefold().replace(".\0", "\0")
    folded = _AS_FLOAT.sub(lambda number: f"\0{float(number[1]):.17g}", folded)
    keys = folded.split("\0")[1:-1] if folded != text else []
    if len(set(keys)) == len(keys):
        return
    first: dict[str, str] = {}
    for key, name in zip(keys, names, strict=True):
        if first.setdefault(key, name) != name:
            warn(
                f"{path}: {first[key]!r} and {name!r} count as two {kind}. "
                "If they are one, spell them alike."
            )
            return
