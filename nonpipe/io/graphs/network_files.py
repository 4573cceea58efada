"""A network from a file of links in any format and, if it has modules, a file of nodes."""

import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.graphs import edge_lists, gml, matrices, pajek, sif, xml_graphs
from nonpipe.io.graphs.columns import Column, content_start, numbered
from nonpipe.io.graphs.graph import Graph, Warn
from nonpipe.io.graphs.node_names import warn_of_twins
from nonpipe.io.graphs.node_tables import with_modules
from nonpipe.io.graphs.thresholds import Degrees, links_of
from nonpipe.io.graphs.unpacking import read_unpacked
from nonpipe.io.graphs.weighting import choose_weight
from nonpipe.io.tables import MISSING
from nonpipe.io.text import as_text
from nonpipe.non import Network

_XML = re.compile(r"<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf))")
_GML = re.compile(r'^(Creator "[^"]*"( Version \S+)?)?\s{0,20}graph\s{0,20}\[', re.MULTILINE)
_PAJEK = re.compile(r"^ {0,20}\*vertices\s", re.MULTILINE | re.IGNORECASE)
_LIST = re.compile(r'\A% (a?sym|bip) |source["\s,;]+target', re.IGNORECASE)


def read_network(
    edges: str | Path,
    nodes: str | Path | None = None,
    warn: Warn = warnings.warn,
    degrees: Degrees = Degrees(),  # noqa: B008 (it is frozen)
    variable: str | None = None,
    weight: str | None = None,
    assign: Callable[
        [Graph, str | Path, str | Path, Warn], tuple[Graph, np.ndarray]
    ] = with_modules,
) -> tuple[Network, list[str]]:
    """Return the network and the name of each node.

    Nodes are numbered by name, the shorter first, so that no tie depends on the file's order.

    Parameters
    ----------
    edges : a list of links, a matrix, or a file in GraphML, GEXF, GML, SIF or Pajek's format
    nodes : a table with `node` and `module`, which may add nodes that have no link. For a matrix
        it may be one module for each row.
    warn : is called for each ambiguity in the files
    degrees : to keep only the strongest links
    variable : the matrix to take from a file of several
    weight : the attribute or column of the links that is their weight, or "none"
    assign : reads the modules from `nodes`
    """
    graph, modules = read_graph(edges, warn, variable, weight), None
    if not graph.names:
        raise InputError(f"{edges}: holds no nodes. Save the network again.")
    if nodes is not None:
        graph, modules = assign(graph, edges, nodes, warn)
    elif graph.lines is None and not graph.is_numbered:  # the others' names are in order
        graph = graph.renumbered(*numbered(Column.of(graph.names)))
    if graph.is_numbered:
        warn(
            f"{edges}: has no labels, so its rows are the nodes {graph.names[0]} to "
            f"{graph.names[-1]}."
        )
    warn_of_twins(nodes or edges, "nodes", graph.names, warn)
    words = filterfalse(str.isdigit, graph.names)
    if blank := next((name for name in words if name.lower() in MISSING), None):
        warn(f"{edges}: {blank!r} counts as a node. If it marks a missing value, delete its rows.")
    ends = links_of(graph, modules, degrees, edges, warn)
    return Network.from_edges(ends, modules, len(graph.names)), graph.names


def read_graph(
    path: str | Path, warn: Warn, variable: str | None = None, weight: str | None = None
) -> Graph:
    """All the nodes, links and weights of a file, whose content tells its format."""
    if matrices.is_binary(data := read_unpacked(path)):
        return _without_attributes(matrices.from_arrays(data, path, variable), weight, path)
    text = as_text(data, path)
    del data
    top = text[:4096].lstrip()
    if re.match(r"%+MatrixMarket", top):
        return _without_attributes(matrices.from_matrix_market(text.lstrip(), path), weight, path)
    if _XML.match(top):
        return xml_graphs.from_xml(text, path, weight, warn)
    if _GML.search(top):
        return gml.from_gml(text, path, weight, warn)
    if _PAJEK.search(top):
        return _without_attributes(pajek.from_pajek(text, path, warn), weight, path)
    if not _LIST.search(top) and (
        graph := sif.from_sif(text, path, warn)
        or matrices.from_text(text[content_start(text) :], path, warn)
    ):
        return _without_attributes(graph, weight, path)
    return edge_lists.from_list(text, path, weight, warn)


def _without_attributes(graph: Graph, weight: str | None, path: str | Path) -> Graph:
    """In a format whose links have one number at the most, that number is named `weight`."""
    attributes = {} if graph.weights is None else {"weight": ()}
    if choose_weight(attributes, "weight", weight, path).name or graph.weights is None:
        return graph
    return replace(graph, ends=graph.ends[graph.weights != 0], weights=None)
