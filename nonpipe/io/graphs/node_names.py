"""The names of nodes: one for each, whatever labels the file gives them."""

import re
import unicodedata
from collections import Counter
from pathlib import Path

from nonpipe.io.graphs.columns import normalized
from nonpipe.io.graphs.graph import Warn
from nonpipe.plurals import shortened

_AS_FLOAT = re.compile(r"\0(\d+\.0+|\d\.?\d*e\+\d\d?)(?=\0)")
_BREAKS = re.compile(r"[\t\r\n]\s*")


def distinct_names(ids: list[str], labels: list[str], path: str | Path, warn: Warn) -> list[str]:
    """Each node's label, or its id if that is empty. A shared label gets the id after it."""
    labels = list(map(_tidied, labels))
    counts = Counter(filter(None, labels))
    names, taken = list(labels), {label for label, count in counts.items() if count == 1}
    changed = []
    for node, (label, node_id) in enumerate(zip(labels, ids, strict=True)):
        if label and counts[label] == 1:
            continue
        node_id = _tidied(node_id)
        name = f"{label} ({node_id})" if label else node_id
        if not name or name in taken:
            name = f"{name} (node {node + 1})".lstrip()
        while name in taken:
            name += "'"
        names[node] = name
        taken.add(name)
        if label or name != node_id:
            changed.append(name)
    if changed:
        warn(
            f"{path}: some nodes have the same label as another. They are kept distinct, as "
            f"{shortened(list(map(repr, changed)), 4)}. To name them otherwise, give each a label "
            "of its own."
        )
    return names


def _tidied(label: str) -> str:
    """As a table of nodes can hold it: on one line, and without padding."""
    return _BREAKS.sub(" ", normalized(label).strip())


def warn_of_twins(path: str | Path, kind: str, names: list[str], warn: Warn) -> None:
    """Names are text, so `V1` and `v1`, or `7` and `7.0`, stay apart. That may not be meant."""
    if "".join(names).encode().isdigit():
        return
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
