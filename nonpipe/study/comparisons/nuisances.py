"""Head motion and the amount of data as variables, and whether they differ with what is tested."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from statistics import fmean

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.tables import plain_name
from nonpipe.stats.linear_model import estimate, parametric_p
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons.cells import Value
from nonpipe.study.comparisons.design import POOLED, Comparison
from nonpipe.study.comparisons.records import Nuisance
from nonpipe.study.comparisons.variables import Variable, VariableTables
from nonpipe.study.labels import level_key
from nonpipe.study.records import Run

MEAN_FD, MINUTES, VOLUMES, CENSORED = "mean_fd", "usable_minutes", "n_volumes", "n_censored"
CHECKED = (MEAN_FD, MINUTES, CENSORED)
_OTHER_MOTION = ("func_mean_fd", "fd_mean")  # as ABIDE and MRIQC call it
_RATIO = 2  # between two groups' mean motion; small groups can differ so without significance


def nuisance_variables(
    runs: dict[str, list[Run]], tables: VariableTables, within: str | None
) -> dict[str, Variable]:
    """Those that are known for any subject. A table's own column comes before the computed one.

    They have a value for each session or task where those are compared, and else one for all runs.
    """
    visit = within if within in ("session", "task") else None
    found = {}
    for name, function in _OF_RUNS.items():
        values: dict[str, dict[str, Value]] = {}
        for label, own in runs.items():
            for key, of_visit in sorted(_by_visit(own, visit).items()):
                if (value := function(of_visit)) is not None:
                    values.setdefault(label, {})[key] = round(value, 6)
        columns = [name, *(_OTHER_MOTION if name == MEAN_FD and not values else ())]
        variable = _stored(columns, tables) or Variable(name, "the runs", values)
        if variable.values:
            found[name] = replace(variable, name=name)
    return found


def unknown(name: str) -> InputError:
    cause = "has motion parameters" if name == MEAN_FD else "gives it"
    files = "confounds" if name == MEAN_FD else "time series"
    return InputError(
        f"participants: {name} is not known, since no run {cause}. Give the runs' {files}, or add "
        f"a column {name} to the table of participants."
    )


def nuisances_of(
    design: Comparison, variables: dict[str, Variable], by_level: bool
) -> Iterator[Nuisance]:
    """For each of the `CHECKED` variables that is known, and is not itself tested.

    `by_level` says whether the design's levels are the variables' sessions or tasks.
    """
    if design.within.name and not by_level:
        return
    levels = design.within.levels if by_level else [POOLED]
    for name in filter(variables.__contains__, CHECKED):
        aliases = set(map(plain_name, [name, *(_OTHER_MOTION if name == MEAN_FD else ())]))
        if aliases & {plain_name(design.column), plain_name(design.moderator.name)}:
            continue
        cells = {k: [variables[name].of(k, [level]) for level in levels] for k in design.labels}
        own = design.among({label for label, values in cells.items() if None not in values})
        own = own.without([c for c in own.covariates if plain_name(c) in aliases])
        if own.fault():
            continue
        values = np.array([cells[label] for label in own.labels], dtype=float)
        if not values.any():  # nothing was censored, perhaps because no motion is known
            continue
        tested = np.log(np.maximum(values, 1e-3)) if name == MEAN_FD else values
        tested = tested @ own.contrast.T if by_level else tested
        p = parametric_p(tested, own.model)
        differs = p < ALPHA or (name == MEAN_FD and _is_large(tested, own))
        is_adjusted = len(own.covariates) < len(design.covariates)
        yield Nuisance(design.name, name, len(values), _means(own, values), p, differs, is_adjusted)


def _is_large(log_motion: np.ndarray, design: Comparison) -> bool:
    if design.slopes or design.is_omnibus:
        return False
    return bool(np.abs(estimate(log_motion[..., None], design.model).effect[0]) > np.log(_RATIO))


def _means(design: Comparison, values: np.ndarray) -> dict[str, float]:
    cells = design.by_cell(values)
    if design.slopes and design.moderator.name:
        cells = {"": values}
    elif design.slopes:
        halves = np.array_split(values[np.argsort(design.values, kind="stable")], 2)
        cells = dict(zip((f"low {design.column}", f"high {design.column}"), halves, strict=True))
    return {name or "all": round(float(own.mean()), 6) for name, own in cells.items()}


def _stored(columns: list[str], tables: VariableTables) -> Variable | None:
    """A column that holds no numbers is an error only where a setting names it."""
    for name in filter(tables.find, columns):
        with suppress(InputError):
            return tables.numbers(name)
    return None


def _by_visit(runs: list[Run], visit: str | None) -> dict[str, list[Run]]:
    found: dict[str, list[Run]] = {}
    for run in runs:
        found.setdefault(level_key(getattr(run, visit)) if visit else "", []).append(run)
    return found


def _motion(runs: list[Run]) -> float | None:
    known = [(run.mean_fd, run.shape[3] or 1) for run in runs if run.mean_fd is not None]
    return fmean(*zip(*known, strict=True)) if known else None


def _total(of_run: Callable[[Run], float | None]) -> Callable[[list[Run]], float | None]:
    def total(runs: list[Run]) -> float | None:
        values = [value for value in map(of_run, runs) if value is not None]
        return float(sum(values)) if len(values) == len(runs) else None

    return total


# A matrix may have no number of volumes and no TR.
_OF_RUNS = {
    MEAN_FD: _motion,
    MINUTES: _total(lambda run: run.t_r * run.usable.sum() / 60 or None),
    VOLUMES: _total(lambda run: run.usable.sum() or None),
    CENSORED: _total(lambda run: len(run.skipped) if run.shape[3] else None),
}
COMPUTED = {plain_name(name): name for name in _OF_RUNS}
