"""AFNI's timing files: one condition, with a row of events for each run."""

import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from nonpipe.errors import InputError
from nonpipe.io.tables import Table

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
# An onset, then optionally * and amplitudes, then optionally : and a duration.
_EVENT = re.compile(
    rf"({_NUMBER})(?:[*x]({_NUMBER}(?:[,*x]{_NUMBER})*))?(?::({_NUMBER}))?", re.ASCII
)
_NO_EVENT = re.compile(r"\*+|-1(\.0*)?([*:].*)?")
_FIX = (
    "If it is AFNI's, give it a row for each run, end each row with *, and list it for each of "
    "those runs in the sample sheet. Otherwise, add a first line that names the columns."
)


class Turn(NamedTuple):
    """A run's `place` among the `runs` of its subject that name one file of events."""

    place: int = 0
    runs: int = 1


def afni_table(text: str, path: Path, turn: Turn, notes: list[str]) -> Table | None:
    """One run's onsets, durations and amplitudes. None if the text is not an AFNI timing file."""
    lines = (line.partition("#")[0].split() for line in text.split("\n"))
    numbered = {number: words for number, words in enumerate(lines, 1) if words}
    rows = list(numbered.values())
    words = [word for row in rows for word in row]
    if not words or not all(_EVENT.fullmatch(w) or _NO_EVENT.fullmatch(w) for w in words):
        return None
    marked = any(not re.fullmatch(_NUMBER, word) for word in words)
    if not marked and _is_fsl(rows, path, turn):
        return None
    if turn.runs == 1 and all(len(row) == 1 for row in rows):  # AFNI's global times
        if not marked and {float(word) for word in words} == {0, 1}:
            raise InputError(f"{path}: marks volumes with 0 and 1. Write the onsets in seconds.")
        events = [(number, row[0]) for number, row in numbered.items()]
    else:
        _require_a_row_for_each_run(rows, path, turn, marked)
        number = list(numbered)[turn.place]
        events = [(number, word) for word in rows[turn.place]]
        if len(rows) > 1:
            notes.append(
                f"{path.name}: is read as an AFNI timing file. Its rows are assigned to the runs "
                "in the order of their BIDS names, or else in the order of the sample sheet."
            )
    parsed = [
        (n, e) for n, w in events if not _NO_EVENT.fullmatch(w) and (e := _EVENT.fullmatch(w))
    ]
    cells = [[event[1], event[3] or "0", _amplitude(event[2])] for _, event in parsed]
    return Table(str(path), ["onset", "duration", "amplitude"], cells, [n for n, _ in parsed])


def _amplitude(given: str | None) -> str:
    """Of several modulators, the one with the largest absolute value."""
    return max(re.split("[,*x]", given or "1"), key=lambda value: abs(float(value)))


def _is_fsl(rows: list[list[str]], path: Path, turn: Turn) -> bool:
    """Whether plain numbers are FSL's onset, duration and weight, and not three onsets a run."""
    widths, is_1d = [len(row) for row in rows], path.suffix.lower() == ".1d"
    if set(widths) != {3}:
        return 2 * widths.count(3) > len(rows) > turn.runs  # the table's reader names the odd row
    onsets, durations, weights = zip(*(map(float, row) for row in rows), strict=True)
    if set(weights) <= {0, 1} or not (_all_rise(rows) or (is_1d and len(rows) == turn.runs)):
        return True
    ends = [onset + duration for onset, duration in zip(onsets, durations, strict=True)]
    overlap = any(end > onset for end, onset in zip(ends, onsets[1:], strict=False))
    if len(rows) == turn.runs and _all_rise(rows) and (is_1d or overlap):
        return False
    raise InputError(
        f"{path}: may hold FSL's onset, duration and weight, or AFNI's three onsets a run. {_FIX}"
    )


def _all_rise(rows: list[list[str]]) -> bool:
    return all(float(a) < float(b) for row in rows for a, b in pairwise(row))


def _require_a_row_for_each_run(
    rows: list[list[str]], path: Path, turn: Turn, marked: bool
) -> None:
    surplus = [word for row in rows[turn.runs :] for word in row if not _NO_EVENT.fullmatch(word)]
    if len(rows) < turn.runs or surplus:
        raise InputError(
            f"{path}: has no header with a column named onset. It has {len(rows)} rows of times, "
            f"but is listed for {turn.runs} of the subject's runs. {_FIX}"
        )
    # Without AFNI's marks or its suffix, a few short rows may as well be columns.
    if not marked and path.suffix.lower() != ".1d" and max(map(len, rows)) < 3:
        raise InputError(f"{path}: may hold a row for each run, or for each event. {_FIX}")
