"""Graphs in GraphML and GEXF.

NetworkX 3.6 drops GraphML's default weights and most nested graphs, and refuses mixed directions,
graph-tool's types and most spellings of GEXF's namespace. So only the XML is left to a library.
"""

import re
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from nonpipe.errors import InputError
from nonpipe.io.graphs.graph import Graph, Warn, as_format
from nonpipe.io.graphs.listings import DRAWN_LABEL, Attributes, GraphListing
from nonpipe.io.graphs.weighting import as_weight

_TRUTHS = {"1": "true", "0": "false"}  # so that a flag is not taken for a number
_MAX_DRAWING = 200  # elements of a node's drawing that are searched for its label


def from_xml(text: str, path: str | Path, weight: str | None, warn: Warn) -> Graph:
    if "<!ENTITY" in text:
        raise InputError(f"{path}: defines XML entities, which can be of any size. Remove them.")
    is_gexf = bool(re.search(r"<(\w+:)?gexf\b", text[:4096]))
    with as_format(path, "GEXF" if is_gexf else "GraphML"):
        root = _parsed(text)
        if not (graphs := root.findall("graph")):
            raise ValueError("it holds no graph")
        if next(graphs[0].iter("hyperedge"), None) is not None:
            raise InputError(f"{path}: has hyperedges. Save the network with links of two nodes.")
        listing = _listing(root, graphs[0])
    if len(graphs) > 1:
        warn(f"{path}: holds {len(graphs)} graphs. Only the first is read; save each on its own.")
    # igraph numbers its nodes n0, n1, …, and keeps their names apart.
    is_igraph = root.tag != "gexf" and all(re.fullmatch(r"n\d+", node) for node in listing.nodes)
    return listing.graph("name" if is_igraph else None, path, weight, warn)


def _parsed(text: str) -> Element:
    """The tree without namespaces, which programs spell in many ways or forget to declare."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.specified_attributes = parser.buffer_text = True
    parser.StartElementHandler = lambda tag, given: builder.start(tag.rpartition(":")[2], given)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.Parse(re.sub(r"^\s*<\?xml[^>]*>", "", text), True)
    return builder.close()


def _required(element: Element, name: str) -> str:
    if name not in element.attrib:
        raise ValueError(f"a <{element.tag}> has no {name}")
    return element.attrib[name]


def _listing(root: Element, graph: Element) -> GraphListing:
    nodes, links = _Declarations(root, graph, "node"), _Declarations(root, graph, "edge")
    listing = GraphListing(node_defaults=nodes.defaults, link_defaults=links.defaults)
    for node in graph.iter("node"):
        listing.add_node(_required(node, "id"), nodes.attributes(node))
    for link in graph.iter("edge"):
        ends = _required(link, "source"), _required(link, "target")
        listing.add_link(*ends, links.attributes(link))
    return listing


class _Declarations:
    """The attributes of nodes, or of links, by the ids under which their values are stored."""

    def __init__(self, root: Element, graph: Element, domain: str) -> None:
        self._is_gexf = root.tag == "gexf"
        if self._is_gexf:
            keys = graph.findall(f"attributes[@class='{domain}']/attribute")
            title, kind = "title", "type"
        else:
            keys = [key for key in root.iter("key") if key.get("for", "all") in (domain, "all")]
            title, kind = "attr.name", "attr.type"
        self._names = {key.get("id", ""): key.get(title) or key.get("id", "") for key in keys}
        self._flags = {key.get("id") for key in keys if key.get(kind) == "boolean"}
        self.defaults = self._named([(key.get("id", ""), key.findtext("default")) for key in keys])

    def attributes(self, element: Element) -> Attributes:
        """Those of one node or link."""
        if not self._is_gexf:
            stored = self._named([(d.get("key", ""), d.text) for d in element.findall("data")])
            return _drawn_label(element) | stored if element.tag == "node" else stored
        values = (value for group in element.findall("attvalues") for value in group)
        stored = self._named([(v.get("for") or v.get("id", ""), v.get("value")) for v in values])
        if element.tag == "node":
            return stored | _xml_attribute(element, "label")
        return _xml_attribute(element, "weight") | stored

    def _named(self, values: list[tuple[str, str | None]]) -> Attributes:
        """Of a number that changes with time, the greatest value is kept."""
        attributes: Attributes = {}
        for key, text in values:
            if not (text := (text or "").strip()):
                continue
            name = self._names.get(key, key)
            if name not in attributes or (as_weight(text) or 0) > (
                as_weight(attributes[name]) or 0
            ):
                attributes[name] = _TRUTHS.get(text, text) if key in self._flags else text
        return attributes


def _drawn_label(node: Element) -> Attributes:
    for data in node.findall("data"):
        for part in islice(data.iter(), _MAX_DRAWING):
            text = part.get("Text") or part.text or ""
            if part.tag in ("NodeLabel", "Label", "Label.Text") and text.strip():
                return {DRAWN_LABEL: text}
    return {}


def _xml_attribute(element: Element, name: str) -> Attributes:
    return {name: element.attrib[name]} if element.get(name) else {}
