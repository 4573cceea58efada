"""Exclude the subjects that moved too much, or that have too little data."""

from dataclasses import replace

from nonpipe.config.settings import ParticipantsSettings
from nonpipe.study.comparisons.levels import usable_runs
from nonpipe.study.comparisons.nuisances import MEAN_FD, MINUTES, nuisance_variables, unknown
from nonpipe.study.comparisons.variables import VariableTables
from nonpipe.study.findings import Survey
from nonpipe.study.labels import listed


def with_exclusions(survey: Survey, asked: ParticipantsSettings, tables: VariableTables) -> Survey:
    """They leave every analysis. Where sessions or tasks are compared, each of those must pass.

    Raises
    ------
    InputError
        If a limit is set on what is known of no subject.
    """
    study, runs = survey.study, usable_runs(survey.study)
    if not (runs and (asked.max_mean_fd or asked.min_minutes)):
        return survey
    variables, notes, causes = nuisance_variables(runs, tables, asked.within), [], dict[str, str]()
    for name, limit, sign in ((MEAN_FD, asked.max_mean_fd, 1), (MINUTES, asked.min_minutes, -1)):
        if not limit:
            continue
        if name not in variables:
            raise unknown(name)
        values = {label: variables[name].at(label, asked.levels or ()) for label in runs}
        if lacking := [label for label, own in values.items() if not own]:
            notes.append(
                f"These subjects are kept, since their {name} is not known: {listed(lacking, 8)}."
            )
        for label, own in values.items():
            if any(sign * (float(value) - limit) > 0 for value in own):
                causes.setdefault(label, name)
    reasons = {label: _reason(name, asked) for label, name in causes.items()}
    subjects = [
        replace(own, runs=[], problem=reasons[own.label])
        if own.label in reasons and own.runs
        else own
        for own in study.subjects
    ]
    study = replace(study, subjects=subjects, excluded_for=causes, notes=study.notes + notes)
    if study.parcels:
        in_parcels = [
            replace(own, runs=[], problem=reasons[own.label]) if own.label in reasons else own
            for own in study.parcels.subjects
        ]
        study = replace(study, parcels=replace(study.parcels, subjects=in_parcels))
    faults = survey.faults | {label: [reason] for label, reason in reasons.items()}
    refusals = (
        []
        if runs.keys() - causes.keys()
        else ["No map can be made, since every subject is excluded."]
    )
    return Survey(study, survey.refusals + refusals, faults)


def _reason(cause: str, asked: ParticipantsSettings) -> str:
    if cause == MEAN_FD:
        return (
            f"Its mean framewise displacement exceeds {asked.max_mean_fd:g} mm "
            "(participants.max_mean_fd)."
        )
    return f"It has less than {asked.min_minutes:g} min of usable data (participants.min_minutes)."
