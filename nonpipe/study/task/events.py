"""Events, and which of them are the task."""

import re
from dataclasses import dataclass

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.text import canonical, folded
from nonpipe.study.labels import listed, look_alikes

UNTYPED = "trial"

# A type is not a trial if it is made of these words alone, with at least one of the first kind.
_NON_TASK = re.compile(
    r"rest(ing)?|fix(ation)?|cross(hair)?|baseline|iti|isi|null|blank|pause|break|dummy|trigger"
    r"|resp(onses?)?|button|press|key(press)?|instructions?"
)
_FILLER = re.compile(r"block|period|screen|trial|event|left|right|(in)?correct|no|scan(ner)?")


class NoEvents(InputError):
    """One run has none of the events that are asked for. The subject's other runs may."""


@dataclass(frozen=True)
class Events:
    """The rows of an events file in order of time. `onsets` and `durations` are in seconds."""

    path: str
    onsets: np.ndarray
    durations: np.ndarray
    types: np.ndarray

    @classmethod
    def in_order(
        cls, path: object, onsets: np.ndarray, durations: np.ndarray, types: np.ndarray
    ) -> "Events":
        """Ties are broken by content, so that the order of the rows cannot matter."""
        order = sorted(range(len(onsets)), key=lambda k: (onsets[k], -durations[k], types[k]))
        return cls(str(path), onsets[order], durations[order], types.astype(object)[order])

    @property
    def rows(self) -> list[tuple[float, float, str]]:
        return list(zip(self.onsets.tolist(), self.durations.tolist(), self.types, strict=True))

    def of_types(self, types: set[str]) -> "Events":
        rows = np.array([kind in types for kind in self.types], dtype=bool)
        return Events(self.path, self.onsets[rows], self.durations[rows], self.types[rows])

    def scaled(self, seconds: float) -> "Events":
        """Convert to seconds, given the length of the current unit in `seconds`."""
        onsets, durations = (np.round(t * seconds, 9) for t in (self.onsets, self.durations))
        return self if seconds == 1 else Events(self.path, onsets, durations, self.types)


def choose_types(events: list[Events], asked: list[str] | None, notes: list[str]) -> set[str]:
    """The types that make up a subject's trials: those `asked` for, or all but rest and such."""
    present = {kind for run in events for kind in run.types}
    if asked is None:
        non_task = set(filter(is_non_task, present))
        if non_task and non_task != present:
            notes.append(
                f"Events of type {listed(non_task)} are not treated as trials. Set "
                "select.trial_types to choose otherwise."
            )
        return present - non_task or present
    chosen, absent = set(), []
    for name in asked:
        alike = {kind for kind in present if folded(kind) == folded(name)}
        matching = alike & {canonical(name)} or alike
        chosen |= matching
        absent += [] if matching else [name]
    if not chosen:
        raise NoEvents(
            f"{events[0].path}: has no event of type {listed(asked)}. Its types are "
            f"{listed(present)}. Change select.trial_types."
        )
    if absent:
        notes.append(
            f"No event has the type {listed(absent)}, which select.trial_types names. Check its "
            "spelling."
        )
    if near := look_alikes(present - chosen, asked):
        notes.append(
            f"Events of type {listed(map(repr, near), 8)} are left out. If that is another "
            "spelling of a chosen type, add it to select.trial_types."
        )
    return chosen


def is_non_task(kind: str) -> bool:
    """Whether a type names rest, a response or the like."""
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*", kind)]
    informative = [word for word in words if not _FILLER.fullmatch(word)]
    return bool(informative) and all(map(_NON_TASK.fullmatch, informative))
