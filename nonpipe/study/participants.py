"""From the subjects' variables, in participants.tsv or a sample sheet, to comparisons."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.tables import MISSING, Table, read_table
from nonpipe.study.comparison_design import Comparison
from nonpipe.study.labels import label_finder, listed, natural
from nonpipe.study.problems import once
from nonpipe.study.study import Study

LABEL_COLUMNS = ("participant_id", "subject", "subject_id", "participant", "sub", "id")
_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class _Variable:
    """Each subject's value, by its label: a number, or else the name of a level."""

    name: str
    path: str
    values: dict[str, float] | dict[str, str]

    def coded(self, labels: list[str]) -> tuple[list[str], np.ndarray]:
        """The levels in order, if it has any, and its (subjects, columns) regressors."""
        values = [self.values[label] for label in labels]
        if all(isinstance(value, float) for value in values):
            if len(levels := np.unique(values)) != 2:
                return [], np.reshape(values, (-1, 1))
            return [f"{level:g}" for level in levels], np.equal(values, levels[1])[:, None] * 1.0
        names = sorted({str(value) for value in values}, key=lambda name: natural(name.casefold()))
        return names, np.equal.outer(np.array(values), names[1:] or names) * 1.0


def with_comparisons(study: Study, settings: Settings, tables: list[Path]) -> Study:
    """The study with its `comparisons`, and notes on who is left out of them.

    `tables` are those in which the study itself may hold its variables.

    Raises
    ------
    InputError
        With a line for each column that cannot be used.
    """
    asked = settings.participants
    if not asked.compare:
        unused = "participants.covariates is not used, since participants.compare is empty."
        return replace(study, notes=study.notes + [unused] * bool(asked.covariates))
    if not study.has_voxels:
        unused = "participants.compare is not used, since it applies to the voxel analyses only."
        return replace(study, notes=[*study.notes, unused])
    if not study.aligned:
        raise InputError(
            "participants.compare is set, but the subjects are in native space. Normalise the "
            "images first, or leave participants.compare empty."
        )
    if asked.table:
        tables = [Path(asked.table), *tables[: bool(settings.samples)]]
    usable = [subject.label for subject in study.subjects if not subject.problem]
    everyone = [subject.label for subject in study.subjects] + study.unselected
    if not tables:
        raise InputError(
            "participants.compare is set, but the study has no participants.tsv. Add one, or name "
            "a table in participants.table."
        )
    read = [read_table(path, LABEL_COLUMNS) for path in tables]
    variables = _variables([*asked.compare, *asked.covariates], read, everyone)
    used = [
        table for table in read if table.path in {variable.path for variable in variables.values()}
    ]
    covariates = [variables[name] for name in asked.covariates]
    comparisons, problems = [], []
    notes = [note for table in used for note in _table_notes(table, everyone, usable)]
    for tested in (variables[name] for name in asked.compare):
        comparison, fault = _design(tested, covariates, usable)
        if not fault:
            comparisons.append(comparison)
            notes += [
                f"These subjects lack a value of {variable.name}, and are left out of the "
                f"comparison by {tested.name}: {listed(missing)}."
                for variable in (tested, *covariates)
                if (missing := set(usable) - variable.values.keys())
            ]
        elif study.unselected and not _design(tested, covariates, usable + study.unselected)[1]:
            notes.append(f"The selected subjects are not compared by {tested.name}: {fault}.")
        else:
            problems.append(f"{tested.path}: {fault}.")
    if problems:
        raise InputError("\n".join(once(problems)))
    return replace(study, comparisons=comparisons, notes=study.notes + notes)


def _design(
    tested: _Variable, covariates: list[_Variable], labels: list[str]
) -> tuple[Comparison, str | None]:
    """The comparison of those `labels` with complete data, and its problem if it has one."""
    labels = [label for label in labels if all(label in v.values for v in (tested, *covariates))]
    levels, values = tested.coded(labels)
    columns = [covariate.coded(labels)[1] for covariate in covariates]
    names = [v.name for v, coded in zip(covariates, columns, strict=True) for _ in coded.T]
    regressors = np.hstack([values[:, :1], *columns]).tolist()
    comparison = Comparison(tested.name, levels, labels, regressors, names)
    if tested in covariates:
        return (
            comparison,
            f"{tested.name} is a covariate too. Take it out of participants.covariates",
        )
    if len(levels) > 2:
        return comparison, (
            f"{tested.name} has more than two levels ({listed(levels, 8)}). Check their spelling. "
            "Otherwise give a column for each pair of groups, or write n/a for the subjects of "
            "all but two groups"
        )
    return comparison, comparison.fault() or comparison.redundant_covariate()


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
        hint = f" Line {listed(others, 5)} names no subject of the study." * bool(others)
        yield f"{name}: has no row for {listed(absent, 5)}.{hint}"


def _variables(names: list[str], tables: list[Table], labels: list[str]) -> dict[str, _Variable]:
    """Each column from the first of the tables that has it."""
    variables, problems = {}, []
    for name in dict.fromkeys(names):
        try:
            if not (table := next((table for table in tables if table.has(name)), None)):
                known = listed(column for table in tables for column in table.names)
                raise InputError(
                    f"{tables[0].path}: has no column named {name}. The columns are {known}. "
                    "Change participants.compare or participants.covariates."
                )
            variables[name] = _variable(table, name, labels)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(once(problems)))
    return variables


def _variable(table: Table, name: str, labels: Collection[str]) -> _Variable:
    cells = [unicodedata.normalize("NFC", cell) for cell in table.text(name)]
    row_labels = {
        k: label for k, label in _subject_rows(table, labels) if cells[k].lower() not in MISSING
    }
    cells, lines = [cells[k] for k in row_labels], [table.lines[k] for k in row_labels]
    values: list = cells
    numeric = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    if numeric == len(cells) or (2 * numeric > len(cells) and len(set(cells)) > 2):
        values = Table(table.path, [name], [[cell] for cell in cells], lines).numbers(name).tolist()
    else:
        spellings: dict[str, str] = {}
        for cell, line in zip(cells, lines, strict=True):
            if (other := spellings.setdefault("".join(cell.casefold().split()), cell)) != cell:
                raise InputError(
                    f"{table.path}, line {line}: the levels {other!r} and {cell!r} of {name} "
                    "differ only in case or spaces. Spell each level in one way."
                )
    by_subject: dict = {}
    for label, value, line in zip(row_labels.values(), values, lines, strict=True):
        if by_subject.setdefault(label, value) != value:
            raise InputError(
                f"{table.path}, line {line}: gives sub-{label} another {name} than an earlier "
                "row. Give each subject one value."
            )
    return _Variable(name, table.path, by_subject)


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
