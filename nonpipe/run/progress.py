"""Progress messages."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nonpipe.errors import InputError
from nonpipe.io.files import read_json
from nonpipe.plurals import counted
from nonpipe.study.labels import listed

QUIET = "NONPIPE_QUIET"  # set while the command shows the progress in place of Snakemake
closing_lines: list[str] = []  # which it then prints last
# The estimator recognises these two in the command's output.
NO_MAP = "no map, since every subject was excluded:"
FIX_AND_REPEAT = " Fix that and run the same command again. Finished work is kept."
MOST_LINES = 20  # about single subjects or runs; more are summarised
_LABEL = re.compile(r"sub-[^\W_]+")
_DETAILS = re.compile(r"sub-[^\W_]+|\S*[/_]\S*\.\w+(?=[:,])|[\d.,]+")  # labels, files and numbers


def say(*lines: str) -> None:
    over_a_bar = "\r\033[K" if sys.stderr.isatty() else ""
    # With its line end in one write, or a bar could be drawn over it.
    print("".join(f"{over_a_bar}nonpipe: {line}\n" for line in lines), end="", file=sys.stderr)


def say_last(lines: list[str]) -> None:
    closing_lines.extend(lines)
    if QUIET not in os.environ:
        say(*lines)


def each_once(warnings: list[tuple[str, str]], lead: str = "") -> list[str]:
    """From subjects' labels and warnings, a line for each kind. `lead` follows the first label.

    Warnings are of one kind if they differ only in their files, their numbers and their lists.
    """
    kinds: dict[str, list[tuple[str, str]]] = {}
    for label, text in warnings:
        claim = text.rpartition(": ")[0] if text.startswith("These parcels") else text
        kinds.setdefault(_DETAILS.sub("", claim), []).append((label, text))
    lines = []
    for (label, text), *others in kinds.values():
        plain = _LABEL.sub("", text)
        same = {f"sub-{k}" for k, own in others if k != label and _LABEL.sub("", own) == plain}
        similar = {f"sub-{k}" for k, _ in others if k != label} - same
        rest = f" Likewise in {listed(same, 5)}." if same else ""
        if similar:
            rest += f" The same holds with other details in {listed(similar, 5)}."
        if others and not rest:
            rest = f" ({len(others)} more like it)"
        lines.append(f"sub-{label}{lead}: {text}{rest}")
    return lines


def briefly(reasons: list[tuple[str, str]], lead: str) -> list[str]:
    """A line for each subject's reason, or for each kind of reason if there are many."""
    if len(reasons) > MOST_LINES:
        return each_once(reasons, lead)
    return [f"sub-{label}{lead}: {reason}" for label, reason in reasons]


@contextmanager
def refusing() -> Iterator[None]:
    """Turn unusable input or a failing disk into a message and an exit status."""
    try:
        yield
    except (InputError, OSError) as error:
        say(str(error))
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None


def saved_plan(folder: Path) -> Path:
    """That of the run which holds the folder's lock."""
    return folder / "work/plan.json"


def subject_done(folder: Path, receipt: Path) -> None:
    if QUIET not in os.environ:
        subjects = [name for name in read_json(saved_plan(folder))["stamps"] if name[:4] == "sub-"]
        done = sum((receipt.parents[1] / name / receipt.name).exists() for name in subjects)
        say(f"{receipt.parent.name} is done: {done} of {counted(len(subjects), 'subject')}")
