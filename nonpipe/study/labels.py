"""Labels: as they go into file names, and as people type them."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from difflib import SequenceMatcher

from nonpipe.errors import InputError
from nonpipe.io.text import folded
from nonpipe.plurals import shortened

_LONGEST = 50  # three labels and a suffix must fit in a file name


def safe_label(text: str) -> str:
    """The letters and digits of `text`, without accents."""
    return re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", text))[:_LONGEST]


def subject_labels(names: Iterable[str], source: object) -> dict[str, str]:
    """A label for each subject's name, such that no two subjects share one."""
    labels: dict[str, str] = {}
    owners: dict[str, str] = {}
    for name in names:
        bare = _bare(name, "sub")
        label = labels[name] = safe_label(bare)
        if not label:
            raise InputError(
                f"{source}: the subject {name!r} has no Latin letter or digit. Rename it."
            )
        if owners.setdefault(label, bare) != bare:
            raise InputError(
                f"{source}: the subjects {owners[label]!r} and {bare!r} would both be "
                f"sub-{label}. Rename one."
            )
    return labels


def pick(asked: Iterable[str], known: Collection[str], key: str, entity: str) -> list[str]:
    """The labels among `known` that the setting `key` asks for.

    `01`, `1` and `sub-01` name the same subject where only one fits; an exact match always wins.
    """
    alike: dict[str, list[str]] = {}
    for label in sorted(known):
        alike.setdefault(_loose(label), []).append(label)
    picked, problems = set(), []
    for text in asked:
        whole = _loose(_bare(text, entity)) in alike
        for name in [text] if whole and "," not in text else re.split(r"[,\s]+", text.strip()):
            bare = _bare(name, entity)
            matching = [bare] if bare in known else alike.get(_loose(bare), [])
            if len(matching) == 1:
                picked.add(matching[0])
            elif matching:
                problems.append(
                    f"{key}: {name!r} matches {listed(matching)}. Write the label in full."
                )
            else:
                problems.append(
                    f"{key}: the input has no {name!r}. It has {listed(known) or 'no such labels'}."
                    f" Change {key}."
                )
    if problems:
        raise InputError("\n".join(problems))
    return sorted(picked)


def label_finder(known: Collection[str]) -> Callable[[str], tuple[list[str], bool]]:
    """A function that gives the `known` subjects that a name fits, and whether it fits exactly."""
    alike: dict[str, list[str]] = {}
    for label in sorted(known):
        alike.setdefault(_loose(label), []).append(label)

    def find(name: str) -> tuple[list[str], bool]:
        label = safe_label(_bare(name, "sub"))
        matching = alike.get(_loose(label), [])
        return ([label], True) if label in matching else (matching, False)

    return find


def level_key(name: str) -> str:
    """A session's or a task's name as it is compared: `ses-01` is `1`."""
    return _loose(_bare(_bare(name, "ses"), "task"))


def look_alikes(names: Iterable[str], wanted: Collection[str]) -> list[str]:
    """Those `names` that may be a `wanted` one, with other punctuation or a typo."""

    def letters(name: str) -> str:
        return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", folded(name)))

    def is_typo(a: str, b: str) -> bool:
        if a == b or re.findall(r"\d+", a) != re.findall(r"\d+", b) or min(len(a), len(b)) < 3:
            return a == b
        shared = sum(block.size for block in SequenceMatcher(None, a, b).get_matching_blocks())
        # A letter too many or too few, or two exchanged. `cueA` and `cueB` are meant to differ.
        return len(a) + len(b) - 2 * shared == 1 or sorted(a) == sorted(b)

    return [name for name in names if any(is_typo(letters(name), letters(w)) for w in wanted)]


def listed(names: Iterable[object], most: int = 20) -> str:
    """Names for a message: sorted, and truncated where there are many."""
    return shortened(sorted({str(name) for name in names}, key=natural), most)


def natural(name: str) -> tuple[list[str], str]:
    """A sort key by which 2 comes before 10."""
    parts = re.split(r"([0-9]+)", name)
    return [part.zfill(24) if k % 2 else part for k, part in enumerate(parts)], name


def _bare(name: str, entity: str) -> str:
    return re.sub(rf"^{entity}[-_]", "", name.strip(), flags=re.IGNORECASE)


def _loose(label: str) -> str:
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", safe_label(label).lower()) or label
