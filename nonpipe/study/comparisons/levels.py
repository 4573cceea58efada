"""The levels of `participants.within`: which a subject has, and the contrasts between them."""

from collections.abc import Collection

import numpy as np

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.tables import plain_name
from nonpipe.io.text import canonical
from nonpipe.study.comparisons.design import LevelWeights
from nonpipe.study.labels import level_key, listed, natural
from nonpipe.study.records import Run
from nonpipe.study.study import Study

_MAX_LEVELS = 12


def usable_runs(study: Study) -> dict[str, list[Run]]:
    """Those of each subject that one of the analyses takes."""
    subjects = study.parcels.subjects if study.parcels else []
    runs = {s.label: [source.run for source in s.runs] for s in subjects if not s.problem}
    return runs | {s.label: s.runs for s in study.subjects if not s.problem}


def subject_levels(study: Study, within: str) -> dict[str, set[str]]:
    found = {
        label: {level for run in runs for level in run.levels(within)} - {""}
        for label, runs in usable_runs(study).items()
    }
    for subject in study.parcels.subjects if study.parcels else ():
        for source in subject.runs:
            found[subject.label] |= {level for _, _, level in source.epochs} - {""}
    return found


def chosen_levels(found: Collection[str], settings: Settings) -> list[str]:
    """Those to compare, in the order of the weights."""
    within, asked = str(settings.participants.within), settings.participants.levels
    asked = asked or (settings.conditions.order if within == "condition" else None)
    levels = sorted(found, key=natural)
    if asked:
        levels = [matching(name, found, f"the {within}s of participants.levels") for name in asked]
    if len(set(levels)) < 2:
        source = f"a column {within} to the sample sheet"
        if within == "condition":
            source = "trial types to the events"
        found = f"only {listed(levels)}" if levels else f"no {within}"
        raise InputError(
            f"participants.within is {within}, but the runs have {found}. Select at least two, "
            f"or add {source}."
        )
    if len(levels) > _MAX_LEVELS and not asked:
        raise InputError(
            f"participants.within is {within}, of which the runs have {len(levels)} "
            f"({listed(levels, 5)}). List those to compare in participants.levels."
        )
    return levels


def matching(name: str, known: Collection[str], what: str) -> str:
    """The one of the `known` names that a setting means."""
    alike = [other for other in known if level_key(other) == level_key(name)]
    if canonical(name) in known or len(alike) == 1:
        return canonical(name) if canonical(name) in known else alike[0]
    raise InputError(
        f"{name!r} is not among {what}, which are {listed(known)}. Change the setting."
    )


def reference_of(name: str, settings: Settings) -> str | None:
    given = settings.participants.reference.items()
    return next((level for key, level in given if plain_name(key) == plain_name(name)), None)


def level_contrasts(levels: list[str], settings: Settings) -> list[LevelWeights]:
    """All levels together, each against the reference, and the named weights."""
    within, named = str(settings.participants.within), settings.participants.contrasts
    asked = reference_of(within, settings)
    first = matching(asked, levels, "the levels for participants.reference") if asked else levels[0]
    pairs = [[first, level] for level in levels if level != first]
    if len(levels) == 2:
        contrasts = [LevelWeights(within, pairs[0], [[-1.0, 1.0]])]
    else:
        components = np.linalg.qr(np.eye(len(levels))[:, 1:] - 1 / len(levels))[0].T
        contrasts = [LevelWeights(within, levels, components.round(12).tolist())]
        contrasts += [LevelWeights(f"{within}[{p[1]}]", p, [[-1.0, 1.0]]) for p in pairs]
    if within == "condition":  # the condition maps have a note for those that do not fit
        named = {
            k: w for k, w in settings.conditions.contrasts.items() if len(w) == len(levels)
        } | named
    for name, weights in named.items():
        if len(weights) != len(levels):
            raise InputError(
                f"participants.contrasts: {name} has {len(weights)} weights, but the levels are "
                f"{', '.join(levels)}. Give a weight for each, or change participants.levels."
            )
        used = [level for level, weight in zip(levels, weights, strict=True) if weight]
        contrasts.append(LevelWeights(name, used, [[float(w) for w in weights if w]]))
    return contrasts


def pooling_notes(study: Study, within: str | None) -> list[str]:
    """Which sessions and tasks of a subject are analysed as one."""
    notes = []
    for kind, setting in (("session", "select.sessions"), ("task", "select.task")):
        found = {
            label: {getattr(run, kind) for run in runs}
            for label, runs in usable_runs(study).items()
        }
        if within != kind and (several := [label for label, own in found.items() if len(own) > 1]):
            names = listed({name for label in several for name in found[label]} - {""}, 8)
            notes.append(
                f"The {kind}s {names} are pooled in these subjects: {listed(several, 5)}. To "
                f"compare them, set participants.within to {kind}. To choose, set {setting}."
            )
    return notes
