"""The design of one comparison, and what can be wrong with it."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import product
from math import prod

import numpy as np

from nonpipe.plurals import counted
from nonpipe.stats.linear_model import LinearModel
from nonpipe.study.labels import listed

_COLLINEAR = 1e-5  # the fraction of a column's variance that the others leave unexplained
_MIN_DEGREES_OF_FREEDOM = 2
_MIN_STRATUM = 4  # subjects on average; finer strata would leave too few permutations
POOLED = ""  # the one level of a subject whose runs are pooled
Cell = tuple[str, str]  # a subject's label, and a level


@dataclass(frozen=True)
class LevelWeights:
    """How a subject's measures at its `levels` are combined. Without a `name`, they are averaged.

    `weights` has one row, or for an F test one row for each component.
    """

    name: str = ""
    levels: list[str] = field(default_factory=lambda: [POOLED])
    weights: list[list[float]] = field(default_factory=lambda: [[1.0]])

    @property
    def pair(self) -> tuple[str, str] | None:
        """The reference and the other level, if the one is subtracted from the other."""
        return (self.levels[0], self.levels[1]) if self.weights == [[-1, 1]] else None

    @property
    def formula(self) -> str:
        if self.pair:
            return " minus ".join(reversed(self.pair))
        if self.weights[1:]:
            return f"the differences between {', '.join(self.levels)}"
        terms = zip(self.weights[0], self.levels, strict=True)
        return "the sum " + " ".join(f"{w:+g} × {level}" for w, level in terms).replace(" -", " −")


@dataclass(frozen=True)
class Factor:
    """A variable between subjects.

    Attributes
    ----------
    groups : its categories, with the reference first; empty for a continuous variable
    values : for each subject, its place among the `groups`, or its value
    """

    name: str = ""
    groups: list[str] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    @property
    def regressors(self) -> np.ndarray:
        """(subjects, columns)."""
        if self.groups:
            return np.equal.outer(self.values, range(1, len(self.groups))) * 1.0
        return np.subtract(self.values, np.mean(self.values))[:, None]


@dataclass(frozen=True)
class Comparison:
    """One test, in the subjects with complete data.

    Attributes
    ----------
    column, groups, values : the tested `Factor`; without a name where only the levels are tested
    covariates, regressors : a name, and each subject's value, for each column of the nuisance
    families : a number for each subject; empty where all are unrelated
    group : the place of the one group that is tested against the reference; 0 for all groups
    moderator : if it has a name, its interaction with the column is tested, given both of them
    subgroup : `participants.where` in words
    """

    column: str
    groups: list[str]
    labels: list[str]
    values: list[float]
    covariates: list[str]
    regressors: list[list[float]]
    families: list[int] = field(default_factory=list)
    group: int = 0
    within: LevelWeights = field(default_factory=LevelWeights)
    moderator: Factor = field(default_factory=Factor)
    subgroup: str = ""

    @property
    def name(self) -> str:
        between = f"{self.column}[{self.groups[self.group]}]" if self.group else self.column
        return ":".join(filter(None, [between, self.moderator.name, self.within.name]))

    @property
    def factors(self) -> list[Factor]:
        both = Factor(self.column, self.groups, self.values), self.moderator
        return [factor for factor in both if factor.name]

    @property
    def slopes(self) -> list[Factor]:
        """The continuous factors. The effect is per unit of those."""
        return [factor for factor in self.factors if not factor.groups]

    @property
    def group_names(self) -> list[str]:
        """Each subject's category, or its two. They are empty where no factor has any."""
        names = [[f.groups[int(value)] for value in f.values] for f in self.factors if f.groups]
        return list(map(":".join, zip(*names, strict=True))) if names else [""] * len(self.labels)

    @property
    def variance_groups(self) -> np.ndarray | None:
        """A number for each subject's group, if there are groups whose variances may differ."""
        if self.moderator.groups:
            return np.unique(self.group_names, return_inverse=True)[1]
        return np.array(self.values) if self.groups else None

    @property
    def contrast(self) -> np.ndarray:
        return np.array(self.within.weights, dtype=float)

    @property
    def is_omnibus(self) -> bool:
        """Whether it is an F test, which has no direction."""
        of_groups = (len(self.groups) > 2 and not self.group) or len(self.moderator.groups) > 2
        return len(self.within.weights) > 1 or of_groups

    @property
    def pair(self) -> tuple[str, str]:
        """The reference and the other group."""
        return self.groups[0], self.groups[self.group or 1]

    @property
    def covariate_matrix(self) -> np.ndarray:
        return np.reshape(self.regressors, (len(self.labels), len(self.covariates)))

    @property
    def model(self) -> LinearModel:
        n, others = len(self.labels), self.covariate_matrix
        families = np.array(self.families or range(n), dtype=int)
        if not self.column:
            return replace(LinearModel.of_mean(n), nuisance=others, families=families)
        first, *second = (factor.regressors for factor in self.factors)
        tested = first[:, :, None] * (second[0][:, None] if second else 1)
        if self.group:
            others = np.hstack([np.delete(tested, self.group - 1, axis=1).reshape(n, -1), others])
            tested = tested[:, self.group - 1]
        # Permutations within the cells of an interaction would leave it as it is.
        strata = _strata(self.covariate_matrix if second else others)
        others = np.hstack([first, *second, others]) if second else others
        nuisance = np.column_stack([np.ones(n), others - others.mean(axis=0)])
        return LinearModel(tested.reshape(n, -1), nuisance, families, strata)

    def with_parts(self) -> list["Comparison"]:
        """The test and, for more than two groups, that of each group against the reference."""
        several = range(1, len(self.groups)) if self.groups[2:] else ()
        return [self, *(replace(self, group=group) for group in several)]

    def among(self, labels: Collection[str]) -> "Comparison":
        rows = [k for k, label in enumerate(self.labels) if label in labels]
        moderator = self.moderator
        return replace(
            self,
            labels=[self.labels[k] for k in rows],
            values=[self.values[k] for k in rows],
            regressors=[self.regressors[k] for k in rows],
            families=[self.families[k] for k in rows] if self.families else [],
            moderator=replace(
                moderator, values=[moderator.values[k] for k in rows if moderator.name]
            ),
        )

    def without(self, covariates: Collection[str]) -> "Comparison":
        kept = [k for k, name in enumerate(self.covariates) if name not in covariates]
        names, columns = [self.covariates[k] for k in kept], self.covariate_matrix[:, kept]
        return replace(self, covariates=names, regressors=columns.tolist())

    def given(self, name: str, columns: np.ndarray) -> "Comparison":
        """With (subjects, columns) further regressors."""
        names = self.covariates + [name] * columns.shape[1]
        regressors = np.hstack([self.covariate_matrix, columns]).tolist()
        return replace(self, covariates=names, regressors=regressors)

    def by_cell(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """(subjects, levels) `values` by group and by level, as far as the test has those."""
        levels, groups = self.within.levels, np.array(self.group_names)
        if not self.within.name:
            levels, values = [""], values.mean(axis=1, keepdims=True)
        shown = product(
            self.pair if self.group else self.groups or [""], self.moderator.groups or [""]
        )
        return {
            ":".join(filter(None, [group, level])): values[groups == group, k]
            for group in (":".join(filter(None, names)) for names in shown)
            for k, level in enumerate(levels)
        }

    def fault(self) -> str | None:
        """Why it cannot be tested in these subjects, and the remedy."""
        n, others = len(self.labels), self.covariate_matrix
        for factor in self.factors:
            if n > 1 and not np.ptp(factor.values):
                return f"{factor.name} is constant in the {n} subjects. Compare another column"
        fitted = others.shape[1] + prod(max(len(factor.groups), 2) for factor in self.factors)
        if n < (needed := fitted + _MIN_DEGREES_OF_FREEDOM):
            return (
                f"{counted(n, 'subject')} {'has' if n == 1 else 'have'} complete data, but "
                f"comparing {self.name} needs {needed}. Add subjects or values, or name fewer "
                "covariates"
            )
        kinds, sizes = [f for f in self.factors if f.groups], Counter(self.group_names)
        for groups in product(*(factor.groups for factor in kinds)) if kinds else ():
            if (size := sizes[":".join(groups)]) < 2:
                cell = " and ".join(
                    f"the {f.name} {g!r}" for f, g in zip(kinds, groups, strict=True)
                )
                return (
                    f"{'only one' if size else 'no'} subject has {cell}. A group needs two "
                    "subjects, so check its spelling, add subjects or write n/a"
                )
        model, names = self.model, ", ".join(dict.fromkeys(self.covariates))
        if any(_is_explained(column, model.nuisance) for column in model.tested.T):
            return (
                f"{self.name} is collinear with the covariates ({names}), so its effect cannot "
                "be separated from theirs. Change participants.covariates"
            )
        if len(decisive := model.decisive()):
            given = f", given the covariates ({names})" if names else ""
            return (
                f"the effect of {self.name} rests on one {'family' if self.families else 'subject'}"
                f" ({listed(np.take(self.labels, decisive), 5)}){given}, so it cannot be told from "
                "chance. Add subjects, or change participants.covariates"
            )
        return None

    def redundant_covariate(self) -> str | None:
        """A covariate that adds nothing to those before it, and the remedy."""
        others = self.covariate_matrix - self.covariate_matrix.mean(axis=0)
        for k, name in enumerate(self.covariates):
            if not np.ptp(others[:, k]) or _is_explained(others[:, k], others[:, :k]):
                before = ", ".join(dict.fromkeys(self.covariates[:k]))
                cause = f"collinear with {before}" if np.ptp(others[:, k]) else "constant"
                return f"the covariate {name} is {cause}. Take it out of participants.covariates"
        return None


def _strata(columns: np.ndarray) -> np.ndarray:
    """The combinations of the categorical columns. Permutations within those are exact."""
    strata = np.zeros(len(columns), dtype=int)
    for column in columns.T:
        categories, places = np.unique(column, return_inverse=True)
        finer = np.unique(2 * strata + places, return_inverse=True)[1]
        if len(categories) == 2 and _MIN_STRATUM * (finer.max() + 1) <= len(columns):
            strata = finer
    return strata


def _is_explained(values: np.ndarray, others: np.ndarray) -> bool:
    others = others / np.maximum(np.linalg.norm(others, axis=0), 1e-300)
    residuals = values - others @ np.linalg.lstsq(others, values)[0]
    return bool(residuals @ residuals <= _COLLINEAR * (values @ values))
