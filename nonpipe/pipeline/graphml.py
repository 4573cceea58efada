"""A reduced network as GraphML, which Gephi, Cytoscape, igraph and NetworkX all read."""

from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

_TYPES = {"i": "int", "u": "int", "f": "double", "U": "string"}


def to_graphml(
    description: str, nodes: Mapping[str, Any], pairs: np.ndarray, counts: np.ndarray
) -> str:
    """`nodes` holds a column for each attribute, `module` among them; `pairs` index its rows."""
    modules = np.asarray(nodes["module"])
    kinds = np.where(modules[pairs[:, 0]] == modules[pairs[:, 1]], "intra", "inter")
    columns = {"node": nodes, "edge": {"kind": kinds, "weight": counts}}
    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    SubElement(root, "desc").text = description
    for scope, table in columns.items():
        for name, values in table.items():
            kind = _TYPES[np.asarray(values).dtype.kind]
            SubElement(
                root, "key", {"id": name, "for": scope, "attr.name": name, "attr.type": kind}
            )
    graph = SubElement(root, "graph", edgedefault="undirected")
    ends = {
        "node": [{"id": f"n{k}"} for k in range(len(modules))],
        "edge": [{"source": f"n{a}", "target": f"n{b}"} for a, b in pairs],
    }
    for scope, table in columns.items():
        for row, attributes in enumerate(ends[scope]):
            element = SubElement(graph, scope, attributes)
            for name, values in table.items():
                SubElement(element, "data", key=name).text = str(values[row])
    indent(root)
    return tostring(root, encoding="unicode", xml_declaration=True) + "\n"
