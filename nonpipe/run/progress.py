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


def say(*lines: str) -> None:
    over_a_bar = "\r\033[K" if sys.stderr.isatty() else ""
    # With its line end in one write, or a bar could be drawn over it.
    print("".join(f"{over_a_bar}nonpipe: {line}\n" for line in lines), end="", file=sys.stderr)


def say_last(lines: list[str]) -> None:
    closing_lines.extend(lines)
    if QUIET not in os.environ:
        say(*lines)


def each_once(warnings: list[tuple[str, str]]) -> list[str]:
    """From subjects' labels and warnings. Those that differ only in numbers and labels are one."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for label, text in warnings:
        alike.setdefault(re.sub(r"sub-[^\W_]+|[\d.,]+", "", text), []).append((label, text))
    lines = []
    for (label, text), *others in alike.values():
        more = {other for other, _ in others} - {label}
        rest = f" Likewise in {listed((f'sub-{name}' for name in more), 5)}." if more else ""
        if others and not more:
            rest = f" ({len(others)} more like it)"
        lines.append(f"sub-{label}: {text}{rest}")
    return lines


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
