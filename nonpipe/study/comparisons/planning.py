"""The comparisons that the settings ask for, and notes on who is left out of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.tables import plain_name
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons.cells import Value
from nonpipe.study.comparisons.design import Comparison, LevelWeights
from nonpipe.study.comparisons.levels import (
    chosen_levels,
    level_contrasts,
    matching,
    pooling_notes,
    reference_of,
    subject_levels,
    usable_runs,
)
from nonpipe.study.comparisons.motion import MEAN_FD, differs_in_motion, motion_variable
from nonpipe.study.comparisons.variables import Variable, VariableTables
from nonpipe.study.labels import listed
from nonpipe.study.problems import once
from nonpipe.study.study import Study

_MAX_GROUPS = 12
_FEW = 6  # independent subjects; with fewer, sign flips cannot give a two-sided p below ALPHA


@dataclass(frozen=True)
class _Participants:
    """What is known of the subjects.

    Attributes
    ----------
    visits : each subject's sessions, or its tasks where those are compared
    levels : each one's levels of `participants.within`
    by_level : whether those levels are the visits
    """

    visits: dict[str, set[str]]
    levels: dict[str, set[str]]
    by_level: bool
    covariates: list[Variable]
    families: dict[str, str]

    def value(self, variable: Variable, label: str, weights: LevelWeights) -> Value | None:
        return variable.of(label, weights.levels if self.by_level else self.visits.get(label, ()))

    def varies(self, variable: Variable, label: str, weights: LevelWeights) -> bool:
        visits = weights.levels if self.by_level else self.visits.get(label, ())
        return len(set(variable.at(label, visits))) > 1


def with_comparisons(study: Study, settings: Settings, tables: list[Path]) -> Study:
    """The study with its `comparisons`. `tables` are those in which it may hold its variables.

    Raises
    ------
    InputError
        With a line for each comparison that cannot be tested.
    """
    asked, runs = settings.participants, usable_runs(study)
    notes = pooling_notes(study, asked.within) + list(_unused_settings(settings))
    if not (asked.compare or asked.within or (asked.family and settings.conditions.contrasts)):
        return replace(study, notes=study.notes + notes)
    if not study.aligned:
        raise InputError(
            "participants.compare or participants.within is set, but the subjects are in native "
            "space. Normalise the images first, or remove those settings."
        )
    if asked.table:
        tables = [Path(asked.table), *tables[:1]] if settings.samples else [Path(asked.table)]
    visit = "task" if asked.within == "task" else "session"
    everyone = [subject.label for subject in study.subjects] + study.unselected
    names, motion = [*asked.compare, *asked.covariates], motion_variable(runs, visit)
    read = VariableTables(tables if names or asked.family else [], everyone, visit)
    variables = _variables(names, read, motion, settings, notes)
    people = _Participants(
        visits={label: {getattr(run, visit) for run in own} for label, own in runs.items()},
        levels=subject_levels(study, asked.within) if asked.within else {},
        by_level=asked.within == visit,
        covariates=[variables[name] for name in asked.covariates],
        families=read.identifiers(asked.family) if asked.family else {},
    )
    usable, problems, designs = sorted(runs, key=everyone.index), [], list[Comparison]()
    notes += read.notes(usable)
    mean, contrasts = LevelWeights(), []
    if asked.within:
        levels = chosen_levels(set().union(*people.levels.values()), settings)
        mean = LevelWeights("", levels, [[1 / len(levels)] * len(levels)])
        contrasts = level_contrasts(levels, settings)
    wanted = [(None, weights) for weights in contrasts] + [
        (variables[name], weights) for name in asked.compare for weights in (mean, *contrasts)
    ]
    for tested, weights in wanted:
        try:
            design = _design(tested, weights, people, usable, settings, notes)
            fault, advice = _fault(design, tested, people), ""
            if not fault and differs_in_motion(design, motion, people.by_level):
                advice = _motion_note(design, asked.adjust_motion)
                notes.append(advice)
                if asked.adjust_motion:
                    adjusted = replace(people, covariates=[*people.covariates, motion])
                    design = _design(tested, weights, adjusted, usable, settings, notes)
                    fault = _fault(design, tested, adjusted)
            if fault and study.unselected and _may_be_tested(design, tested, people, everyone):
                notes.append(f"The selected subjects are not compared by {design.name}: {fault}.")
            elif fault:
                where = tested.path if tested else "participants.within"
                problems.append(f"{where}: {fault}. {advice}".strip())
            else:
                designs += design.with_parts()
        except InputError as error:
            problems.append(f"{str(error).rstrip('.')}.")
    if len({design.name for design in designs}) < len(designs):
        problems.append("participants.contrasts: a name is also that of a column. Rename it.")
    if problems:
        raise InputError("\n".join(once(problems)))
    if few := [d.name for d in designs if len({*(d.families or d.labels)}) < _FEW]:
        notes.append(
            f"With fewer than {_FEW} unrelated subjects, no p-value of these comparisons can fall "
            f"below {ALPHA}: {', '.join(few)}."
        )
    return replace(
        study, comparisons=designs, families=people.families, notes=study.notes + once(notes)
    )


def _unused_settings(settings: Settings) -> Iterator[str]:
    asked = settings.participants
    if not (asked.compare or asked.within) and asked.covariates:
        yield "participants.covariates is not used, since participants.compare is empty."
    if not asked.within and (asked.levels or asked.contrasts):
        yield "participants.levels and participants.contrasts need participants.within."
    known = {plain_name(name) for name in (*asked.compare, asked.within or "")}
    if unknown := [name for name in asked.reference if plain_name(name) not in known]:
        raise InputError(
            f"participants.reference: {listed(unknown)} is neither in participants.compare nor "
            "participants.within. Correct the name, or remove it."
        )


def _variables(
    names: list[str], tables: VariableTables, motion: Variable, settings: Settings, notes: list[str]
) -> dict[str, Variable]:
    """A table's own column of motion comes before the one that is computed."""
    computed = [name for name in names if plain_name(name) == plain_name(MEAN_FD)]
    computed = [name for name in computed if not tables.find(name)]
    if computed and not motion.values:
        raise InputError(
            f"participants: {MEAN_FD} is not known, since no run has motion parameters. Give the "
            f"runs' confounds, or add a column {MEAN_FD} to the table of participants."
        )
    stored = [name for name in names if name not in computed]
    return tables.variables(stored, settings.participants, notes) | dict.fromkeys(computed, motion)


def _design(
    tested: Variable | None,
    weights: LevelWeights,
    people: _Participants,
    labels: list[str],
    settings: Settings,
    notes: list[str],
) -> Comparison:
    """The comparison of those `labels` that have complete data."""
    name = ":".join(filter(None, [tested.name if tested else "", weights.name]))
    changing = [v for v in people.covariates if any(people.varies(v, k, weights) for k in labels)]
    averaged = [v.name for v in changing if not people.by_level and v.name != MEAN_FD]
    if tested and not tested.categories and any(people.varies(tested, k, weights) for k in labels):
        averaged.append(tested.name)
    notes += [f"{v} differs between a subject's sessions, and its mean is used." for v in averaged]
    changing = changing if people.by_level else []
    constant = [v for v in people.covariates if tested and v not in changing]

    def keep(lacking: set[str], what: str) -> None:
        if lacking:
            whom = f"are left out of the comparison by {name}: {listed(lacking)}."
            notes.append(f"These subjects lack {what}, and {whom}")
        labels[:] = [label for label in labels if label not in lacking]

    labels = list(labels)
    for level in weights.levels if people.levels else ():
        keep(
            {k for k in labels if level not in people.levels.get(k, {level})}, f"the level {level}"
        )
    for v in [tested, *constant] if tested else []:
        keep({k for k in labels if people.value(v, k, weights) is None}, f"a value of {v.name}")
    for v in changing:
        lacking = {k for k in labels for level in weights.levels if v.of(k, [level]) is None}
        keep(lacking, f"a value of {v.name} at a level")

    groups, values = list[str](), [0.0] * len(labels)
    if tested:
        cells = [people.value(tested, label, weights) for label in labels]
        groups, values = _coded(tested, cells, reference_of(tested.name, settings))
    blocks = [(v, _dummies(v, [people.value(v, k, weights) for k in labels])) for v in constant]
    for v in changing:  # it enters as the measure does: by its change, or by its mean
        columns = _dummies(v, [v.of(k, [level]) for k in labels for level in weights.levels])
        at_levels = columns.reshape(len(labels), len(weights.levels), columns.shape[1])
        combined = np.array(weights.weights) @ at_levels
        blocks.append((v, combined.reshape(len(labels), len(weights.weights) * columns.shape[1])))
    regressors = np.hstack([np.empty((len(labels), 0)), *(block for _, block in blocks)])
    families = [people.families.get(label, f" {label}") for label in labels]
    numbers = np.unique(families, return_inverse=True)[1].tolist() if people.families else []
    return Comparison(
        column=tested.name if tested else "",
        groups=groups,
        labels=labels,
        values=values,
        covariates=[v.name for v, block in blocks for _ in block.T],
        regressors=regressors.tolist(),
        families=numbers,
        within=weights,
    )


def _coded(
    variable: Variable, cells: list[Value | None], reference: str | None = None
) -> tuple[list[str], list[float]]:
    """The categories that occur, with the reference first; and each cell's place or number."""
    groups = [name for name in dict.fromkeys(variable.categories.values()) if name in cells]
    if not variable.categories and len(distinct := sorted(set(map(str, cells)), key=float)) == 2:
        groups, cells = [f"{float(v):g}" for v in distinct], [f"{cell:g}" for cell in cells]
    if reference and cells:
        if not groups:
            raise InputError(
                f"{variable.path}: {variable.name} holds numbers, so it has no reference. List "
                "it in participants.categorical, or change participants.reference."
            )
        what = f"the groups of {variable.name} for participants.reference"
        first = matching(variable.category(reference), groups, what)
        groups.sort(key=lambda name: name != first)
    return groups, [float(groups.index(str(c)) if groups else c or 0) for c in cells]


def _dummies(variable: Variable, cells: list[Value | None]) -> np.ndarray:
    """(cells, columns) regressors."""
    groups, values = _coded(variable, cells)
    if groups[1:]:
        return np.equal.outer(values, range(1, len(groups))) * 1.0
    return np.reshape(values, (-1, 1))


def _fault(design: Comparison, tested: Variable | None, people: _Participants) -> str | None:
    if tested in people.covariates:
        return f"{design.column} is a covariate too. Take it out of participants.covariates"
    if len(design.groups) > _MAX_GROUPS:
        return (
            f"{design.column} has {len(design.groups)} categories ({listed(design.groups, 5)}). "
            f"Compare a column with at most {_MAX_GROUPS}, or list one of amounts in "
            "participants.continuous"
        )
    is_between = not design.within.name
    return design.fault() or (design.redundant_covariate() if is_between else None)


def _may_be_tested(
    design: Comparison, tested: Variable | None, people: _Participants, everyone: list[str]
) -> bool:
    """Whether it could be tested with the unselected subjects, whose runs have not been read."""
    if any(v and v.name == MEAN_FD for v in (tested, *people.covariates)):
        return True
    whole = _design(tested, design.within, people, everyone, Settings(), [])
    return not _fault(whole, tested, people)


def _motion_note(design: Comparison, adjusted: bool) -> str:
    if not adjusted:
        return f"Head motion differs with {design.name}, and participants.adjust_motion is false."
    return (
        f"Head motion differs with {design.name}, so {MEAN_FD} is added to its covariates. To "
        "decline that, set participants.adjust_motion to false."
    )
