"""The subjects' variables, from participants.tsv, the sessions' tables or a sample sheet."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

from nonpipe.config.settings import ParticipantsSettings
from nonpipe.errors import InputError
from nonpipe.io.tables import MISSING, Table, plain_name, read_table
from nonpipe.study.comparisons.cells import Value, code_of, interpret
from nonpipe.study.labels import label_finder, level_key, listed
from nonpipe.study.problems import once

LABEL_COLUMNS: tuple[str, ...] = (
    "participant_id",
    "subject",
    "subject_id",
    "participant",
    "sub",
    "id",
)
LABEL_COLUMNS += ("subj", "sub_id", "subj_id")
_VISIT_COLUMNS = {"session": ("session_id", "session", "ses"), "task": ("task",)}
_OF_A_SUBJECT = re.compile(r"(sub-.+)_sessions\.tsv")


@dataclass(frozen=True)
class Variable:
    """A column of a table.

    Attributes
    ----------
    values : by subject, and then by the `level_key` of the session or task; by "" for all of them
    categories : their names in order, by their codes; empty for a continuous variable
    """

    name: str
    path: str
    values: dict[str, dict[str, Value]]
    categories: dict[str, str] = field(default_factory=dict)

    def category(self, given: str) -> str:
        """The name of the category that a setting gives by its name or by its code."""
        if given in self.categories.values():
            return given
        return self.categories.get(code_of(given), given)

    def at(self, label: str, visits: Collection[str]) -> list[Value]:
        """A subject's values at some sessions or tasks. Where those have no names, all values."""
        own, keys = self.values.get(label, {}), {"", *map(level_key, visits)}
        return [value for key, value in own.items() if key in keys or keys == {""}]

    def of(self, label: str, visits: Collection[str]) -> Value | None:
        """Its one value there, or the mean of a continuous variable."""
        if len(distinct := set(values := self.at(label, visits))) < 2:
            return next(iter(distinct), None)
        if self.categories:
            raise InputError(
                f"{self.path}: gives sub-{label} several values of {self.name} "
                f"({listed(distinct)}). Choose one session with select.sessions. To compare within "
                "the subjects, name the sessions after these values and set participants.within"
            )
        return fmean(map(float, values))


class VariableTables:
    """The tables of a study. Each column comes from the first table that has it."""

    def __init__(self, paths: list[Path], labels: list[str], visit: str) -> None:
        """`visit` says what the rows of one subject stand for: session or task."""
        self._labels, self._visit = labels, visit
        self._by_subject = [path for path in paths if _OF_A_SUBJECT.fullmatch(path.name)]
        self._read = [read_table(p, LABEL_COLUMNS) for p in paths if p not in self._by_subject]
        self._used: dict[str, Table] = {}

    def find(self, name: str) -> Table | None:
        if self._by_subject and not any(table.has(name) for table in self._read):
            self._read.append(_joined(self._by_subject))
            self._by_subject = []
        return next((table for table in self._read if table.has(name)), None)

    def variables(
        self, names: list[str], asked: ParticipantsSettings, notes: list[str]
    ) -> dict[str, Variable]:
        found, problems = {}, []
        if both := {*map(plain_name, asked.categorical)} & {*map(plain_name, asked.continuous)}:
            raise InputError(
                f"participants: {listed(both)} is both categorical and continuous. Choose one."
            )
        for name in (*asked.categorical, *asked.continuous) if names else ():
            if name not in [*names, *asked.covariates, *asked.compare] and not self.find(name):
                raise self._absent(name)
        for name in dict.fromkeys(names):
            try:
                found[name] = self._variable(name, asked, notes)
            except InputError as error:
                problems.append(str(error))
        if problems:
            raise InputError("\n".join(once(problems)))
        return found

    def identifiers(self, name: str) -> dict[str, str]:
        """Each subject's text in a column such as the family, where it has any."""
        rows = self._rows(table := self._table(name), name)
        cells = {(label, re.sub(r"^(\d+)\.0+$", r"\1", cell)) for _, label, _, cell in rows}
        found: dict[str, str] = {}
        for label, cell in sorted(cells):
            if cell.lower() not in MISSING | {"."} and found.setdefault(label, cell) != cell:
                raise InputError(f"{table.path}: gives sub-{label} two values of {name}. Give one.")
        return found

    def numbers(self, name: str) -> Variable:
        """A column of amounts, whatever its name and however few its values."""
        return self._variable(name, ParticipantsSettings(continuous=[name]), [])

    def notes(self, usable: list[str]) -> list[str]:
        return [
            n for table in self._used.values() for n in _table_notes(table, self._labels, usable)
        ]

    def _table(self, name: str) -> Table:
        if table := self.find(name):
            return self._used.setdefault(table.path, table)
        raise self._absent(name)

    def _absent(self, name: str) -> InputError:
        if not self._read:
            return InputError(
                f"participants: the column {name} is needed, but the study has no "
                "participants.tsv. Add one, or name a table in participants.table."
            )
        known = listed(column for table in self._read for column in table.names)
        return InputError(
            f"{self._read[0].path}: has no column named {name}. The columns are {known}. "
            "Change the settings under participants."
        )

    def _rows(self, table: Table, name: str) -> list[tuple[int, str, str, str]]:
        """The line, the subject, the visit and the cell of each row that is the study's."""
        column = next(filter(table.has, _VISIT_COLUMNS[self._visit]), None)
        visits, cells = table.text(column) if column else [""] * len(table.rows), table.text(name)
        return [
            (table.lines[k], label, level_key(visits[k]), unicodedata.normalize("NFC", cells[k]))
            for k, label in _subject_rows(table, self._labels)
        ]

    def _variable(self, name: str, asked: ParticipantsSettings, notes: list[str]) -> Variable:
        rows = self._rows(table := self._table(name), name)
        column = Table(table.path, [name], [[row[3]] for row in rows], [row[0] for row in rows])
        cells, categories = interpret(column, asked, notes)
        values: dict[str, dict[str, Value]] = {}
        for (line, label, visit, _), value in zip(rows, cells, strict=True):
            if value is not None and values.setdefault(label, {}).setdefault(visit, value) != value:
                raise InputError(
                    f"{table.path}, line {line}: gives sub-{label} another {name} than an earlier "
                    "row. Give each subject one value, or add a column session_id."
                )
        if categories and all(len({*own.values()}) == 1 for own in values.values()):
            # A category is often entered for the first session alone.
            values = {label: {"": next(iter(own.values()))} for label, own in values.items()}
        return Variable(name, table.path, values, categories)


def _joined(paths: list[Path]) -> Table:
    """The subjects' tables of sessions as one, with a column of their labels."""
    rows, lines = [], []
    for path in paths:
        table = read_table(path, _VISIT_COLUMNS["session"])
        subject = {LABEL_COLUMNS[0]: _OF_A_SUBJECT.sub(r"\1", path.name)}
        rows += [dict(zip(table.names, row, strict=True)) | subject for row in table.rows]
        lines += table.lines
    names = {plain_name(name): name for row in rows for name in row}
    plain = [{plain_name(name): cell for name, cell in row.items()} for row in rows]
    cells = [[row.get(name, "") for name in names] for row in plain]
    return Table(
        str(paths[0].parents[1] / "sub-*/sub-*_sessions.tsv"), [*names.values()], cells, lines
    )


def _table_notes(table: Table, labels: list[str], usable: list[str]) -> Iterator[str]:
    """Notes on possible mistakes in a table."""
    name, row_labels = Path(table.path).name, dict(_subject_rows(table, labels))
    if short := [table.lines[k] for k in row_labels if table.lines[k] in table.short]:
        yield (
            f"{name}: line {listed(short, 5)} has fewer cells than the header, so its last columns "
            "count as missing. If an earlier value is the missing one, write n/a in its place."
        )
    if absent := set(usable) - set(row_labels.values()):
        others = [line for k, line in enumerate(table.lines) if k not in row_labels]
        hint = f" Line {listed(others, 5)} names no subject of the study." if others else ""
        yield f"{name}: has no row for {listed(absent, 5)}.{hint}"


def _subject_rows(table: Table, labels: Collection[str]) -> list[tuple[int, str]]:
    """The rows that belong to one of the `labels`, each with that label."""
    column = next(name for name in LABEL_COLUMNS if table.has(name))
    find, exact, loose = label_finder(labels), list[tuple[int, str]](), list[tuple[int, str]]()
    for k, cell in enumerate(table.text(column)):
        # A spreadsheet may have made 1 or 1.0 of the label 01.
        matching, is_exact = find(re.sub(r"^(\d+)[.,]0+$", r"\1", cell))
        if len(matching) > 1:
            raise InputError(
                f"{table.path}, line {table.lines[k]}: {cell!r} matches {listed(matching)}. Write "
                "the label in full."
            )
        (exact if is_exact else loose).extend((k, label) for label in matching)
    if not exact and not loose:
        raise InputError(
            f"{table.path}: none of its rows names a subject of the study ({listed(labels, 5)}). "
            f"Write their labels in the column {column}."
        )
    named = {label for _, label in exact}
    return sorted(exact + [(k, label) for k, label in loose if label not in named])
