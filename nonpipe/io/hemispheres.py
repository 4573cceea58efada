"""Which two GIFTI files are a pair. The name of either stands for both."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from nonpipe.errors import InputError
from nonpipe.io.files import require_file
from nonpipe.io.gifti_outline import read_outline

Pair = tuple[Path, Path]
_SHORT = [("lh", "rh"), ("LH", "RH"), ("Lh", "Rh")]
_SIDES = [("L", "R"), ("left", "right"), ("Left", "Right"), ("LEFT", "RIGHT"), ("l", "r")]
# What precedes a side, and its words. The first kinds can hardly mean a hand or a visual field.
_KINDS = [
    ("(?<=hemi-)", _SHORT + _SIDES),
    (r"(?<![^\W_])", _SHORT),
    (r"(?<![^.])", _SIDES),
    (r"(?<![^\W_])", _SIDES),
]


def hemispheres(path: str | Path) -> Pair:
    """The left hemisphere's file and the right's, which differ only in a word such as L and R.

    If a name has several such words, the files' metadata decide, and then the kind of word.
    """
    by_kind = list(filter(None, (list(_pairs(Path(path), *kind)) for kind in _KINDS)))
    if not by_kind:
        raise InputError(
            f"{path}: its name does not say which hemisphere it holds. Give the two files names "
            "that differ only in hemi-L and hemi-R, L and R, lh and rh, or left and right."
        )
    pairs = dict.fromkeys(pair for kind in by_kind for pair in kind)
    if len(pairs) == 1:
        return by_kind[0][0]
    present = [pair for pair in pairs if all(map(os.path.lexists, pair))]
    confirmed = [pair for pair in present if _sides(pair) == [0, 1]]
    if confirmed:
        return confirmed[0]
    present = [pair for pair in present if pair in by_kind[0]]
    if present[1:]:
        raise InputError(
            f"{path}: several words of its name could be its hemisphere, and its metadata do not "
            "say which. Write the hemispheres as hemi-L and hemi-R."
        )
    return (present or by_kind[0])[0]


def both_hemispheres(path: str | Path) -> Pair:
    """Likewise, if both exist and neither says that it holds the other side."""
    require_file(path)
    for file in (pair := hemispheres(path)):
        if not os.path.lexists(file):
            raise InputError(f"{path}: its other hemisphere is missing. Add {file.name} beside it.")
        require_file(file)
    for side, (file, said) in enumerate(zip(pair, _sides(pair), strict=True)):
        if said not in (None, side):
            name = ("left", "right")[side]
            raise InputError(
                f"{file}: is named as the {name} hemisphere, but its AnatomicalStructurePrimary "
                "says the other. Rename the files, or correct it with `wb_command -set-structure "
                f"FILE CORTEX_{name.upper()}`."
            )
    return pair


def _pairs(path: Path, before: str, sides: list[tuple[str, str]]) -> Iterator[Pair]:
    """For each word, and for all of its copies together."""
    for words in sides:
        pattern = re.compile(rf"{before}({'|'.join(words)})(?![^\W_])")
        found = list(pattern.finditer(name := path.name))
        for match in found[::-1]:
            left, right = (name[: match.start()] + word + name[match.end() :] for word in words)
            yield path.with_name(left), path.with_name(right)
        if found[1:] and len({match[0] for match in found}) == 1:
            left, right = (pattern.sub(word, name) for word in words)
            yield path.with_name(left), path.with_name(right)


def _sides(pair: Pair) -> list[int | None]:
    with suppress(InputError):  # which reading the files will report
        return [read_outline(file).side for file in pair]
    return [None, None]
