"""Graphs in GraphML, GEXF, GML and Pajek's format."""

import re
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.graphs.graph import Graph, numbered_names
from nonpipe.io.graphs.matrices import as_format

_WORD = re.compile(r'"([^"]*)"|(\S+)')


def from_xml(text: str, path: str | Path) -> Graph:
    import networkx

    if "<!ENTITY" in text:
        raise InputError(f"{path}: defines XML entities, which can be of any size. Remove them.")
    is_gexf, body = "<gexf" in text[:4096], re.sub(r"^\s*<\?xml[^>]*>", "", text).encode()
    with as_format(path, "GEXF" if is_gexf else "GraphML"):
        graph = (networkx.read_gexf if is_gexf else networkx.read_graphml)(BytesIO(body))
        # igraph numbers its nodes n0, n1, …, and keeps their names apart.
        numbered = all(re.fullmatch(r"n\d+", node) for node in graph)
        return _from_networkx(graph, "name" if numbered else None)


def from_gml(text: str, path: str | Path) -> Graph:
    import networkx

    if not re.search(r"\bmultigraph\s", text):  # real files repeat links without saying so
        text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    with as_format(path, "GML"):
        return _from_networkx(networkx.parse_gml(text, label=None), "label")


def _from_networkx(graph: Any, label: str | None) -> Graph:
    labels = [given.get(label) for _, given in graph.nodes(data=True)]
    distinct = None not in labels and len(set(map(str, labels))) == len(labels)
    place = {node: k for k, node in enumerate(graph)}
    links = [(place[a], place[b], given) for a, b, given in graph.edges(data=True)]
    return Graph(
        list(map(str, labels if distinct else graph)),
        np.array([link[:2] for link in links], int).reshape(-1, 2),
        np.array([given.get("weight", given.get("value", 1)) for *_, given in links], float),
    )


def from_pajek(text: str, path: str | Path) -> Graph:
    """NetworkX's reader needs a line for every vertex, and knows no lists of neighbours."""
    section, names, links, row = "", list[str](), list[tuple[int, int, float]](), 0
    for number, line in enumerate(text.split("\n"), 1):
        if not (words := [a or b for a, b in _WORD.findall(line)]) or line.lstrip()[0] == "%":
            continue
        try:
            if words[0].startswith("*"):
                section, row = words[0][1:].lower(), 0
                if section in ("partition", "vector") or (names and section == "vertices"):
                    break
                if section == "vertices":
                    names = numbered_names(path, int(words[1]), len(text))
            elif section == "vertices":
                names[_vertex(words[0], names)] = words[min(1, len(words) - 1)]
            elif section in ("edges", "arcs"):
                weight = float(words[2]) if words[2:] and not words[2].isalpha() else 1
                links.append((_vertex(words[0], names), _vertex(words[1], names), weight))
            elif section in ("edgeslist", "arcslist"):
                links += [(_vertex(words[0], names), _vertex(w, names), 1) for w in words[1:]]
            elif section == "matrix" and len(words) == len(names) > row:
                links += [(row, k, float(word)) for k, word in enumerate(words) if float(word)]
                row += 1
            else:
                raise ValueError
        except InputError:
            raise
        except (ValueError, IndexError):
            raise InputError(
                f"{path}, line {number}: is not valid in Pajek's format. After `*Vertices N`, "
                "give links under `*Edges` as two numbers from 1 to N."
            ) from None
    if len(set(names)) < len(names):
        names = numbered_names(path, len(names), len(text))
    table = np.array(links, float).reshape(-1, 3)
    return Graph(names, table[:, :2].astype(int), table[:, 2])


def _vertex(word: str, names: list[str]) -> int:
    if not 1 <= int(word) <= len(names):
        raise ValueError
    return int(word) - 1
