"""From the subjects' variables to the design of one comparison."""

from dataclasses import dataclass, replace

import numpy as np

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.study.comparisons.cells import Value
from nonpipe.study.comparisons.design import Comparison, Factor, LevelWeights
from nonpipe.study.comparisons.levels import matching, reference_of
from nonpipe.study.comparisons.variables import Variable
from nonpipe.study.labels import listed


@dataclass(frozen=True)
class Participants:
    """What is known of the subjects.

    Attributes
    ----------
    visits : each subject's sessions, or its tasks where those are compared
    levels : each one's levels of `participants.within`
    by_level : whether those levels are the visits
    optional : the names of the covariates that are left out where they are constant
    subgroup : `participants.where` in words
    """

    visits: dict[str, set[str]]
    levels: dict[str, set[str]]
    by_level: bool
    covariates: list[Variable]
    optional: list[str]
    families: dict[str, str]
    subgroup: str

    def value(self, variable: Variable, label: str, weights: LevelWeights) -> Value | None:
        return variable.of(label, weights.levels if self.by_level else self.visits.get(label, ()))

    def varies(self, variable: Variable, label: str, weights: LevelWeights) -> bool:
        visits = weights.levels if self.by_level else self.visits.get(label, ())
        return len(set(variable.at(label, visits))) > 1

    def adjusted_for(self, variable: Variable) -> "Participants":
        return replace(self, covariates=[*self.covariates, variable])


def build_design(
    tested: list[Variable],
    weights: LevelWeights,
    people: Participants,
    labels: list[str],
    settings: Settings,
    notes: list[str],
) -> Comparison:
    """The comparison of those `labels` that have complete data.

    Two `tested` variables give their interaction. With none, only the levels are tested.
    """
    name = ":".join(filter(None, [*(v.name for v in tested), weights.name]))
    covariates = [v for v in people.covariates if not any(v is own for own in tested)]
    changing = [v for v in covariates if any(people.varies(v, k, weights) for k in labels)]
    averaged = [v for v in changing if not people.by_level]
    averaged += [v for v in tested if any(people.varies(v, k, weights) for k in labels)]
    notes += [
        f"{v.name} differs between a subject's sessions, and its mean is used."
        for v in averaged
        if not v.categories
    ]
    changing = changing if people.by_level else []
    constant = [v for v in covariates if tested and v not in changing]

    def keep(lacking: set[str], what: str) -> None:
        if lacking:
            whom = f"are left out of the comparison by {name}: {listed(lacking)}."
            notes.append(f"These subjects lack {what}, and {whom}")
        labels[:] = [label for label in labels if label not in lacking]

    def cells(variable: Variable) -> list[Value | None]:
        return [people.value(variable, label, weights) for label in labels]

    labels = list(labels)
    for level in weights.levels if people.levels else ():
        keep(
            {k for k in labels if level not in people.levels.get(k, {level})}, f"the level {level}"
        )
    for v in [*tested, *constant]:
        keep({k for k in labels if people.value(v, k, weights) is None}, f"a value of {v.name}")
    for v in changing:
        lacking = {k for k in labels for level in weights.levels if v.of(k, [level]) is None}
        keep(lacking, f"a value of {v.name} at a level")

    coded = [Factor(v.name, *_coded(v, cells(v), reference_of(v.name, settings))) for v in tested]
    first = coded[0] if coded else Factor(values=[0.0] * len(labels))
    constant = [v for v in constant if v.name not in people.optional or len({*cells(v)}) > 1]
    blocks = [(v, _dummies(v, cells(v))) for v in constant]
    for v in changing:  # it enters as the measure does: by its change, or by its mean
        columns = _dummies(v, [v.of(k, [level]) for k in labels for level in weights.levels])
        at_levels = columns.reshape(len(labels), len(weights.levels), columns.shape[1])
        combined = np.array(weights.weights) @ at_levels
        blocks.append((v, combined.reshape(len(labels), len(weights.weights) * columns.shape[1])))
    regressors = np.hstack([np.empty((len(labels), 0)), *(block for _, block in blocks)])
    families = [people.families.get(label, f" {label}") for label in labels]
    numbers = np.unique(families, return_inverse=True)[1].tolist() if people.families else []
    return Comparison(
        column=first.name,
        groups=first.groups,
        labels=labels,
        values=first.values,
        covariates=[v.name for v, block in blocks for _ in block.T],
        regressors=regressors.tolist(),
        families=numbers,
        within=weights,
        moderator=coded[1] if coded[1:] else Factor(),
        subgroup=people.subgroup,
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
