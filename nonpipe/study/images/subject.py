"""From a subject's runs to its trials. Nothing here looks at another subject."""

from dataclasses import replace
from pathlib import Path

from nonpipe.brain.trials import MIN_TRIALS
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError, Refusal
from nonpipe.plurals import counted
from nonpipe.study.images.series import require_one_kind
from nonpipe.study.problems import Problems, once
from nonpipe.study.records import Run, Subject
from nonpipe.study.scans.confounds import require_own_motion
from nonpipe.study.scans.motion import mean_displacement
from nonpipe.study.scans.runs import Draft
from nonpipe.study.task.timing import with_timing


def read_subject(
    label: str, drafts: list[Draft], complete: bool, settings: Settings, problems: Problems
) -> Subject:
    """A subject's record for the voxel analyses. `problems` holds those of its files so far."""
    # Checking the design on only some of the runs would be misleading.
    subject = problems.attempt(_pool, label, drafts, settings, problems.notes) if complete else None
    if not subject or problems.refusals or problems.faults:
        subject = Subject(label, problem=" ".join(once(problems.refusals + problems.faults)))
    return replace(subject, notes=once(problems.notes))


def _pool(label: str, drafts: list[Draft], settings: Settings, notes: list[str]) -> Subject:
    if untimed := next((draft.untimed for draft in drafts if draft.untimed), ""):
        raise Refusal(untimed)
    subject = Subject(label, [draft.run for draft in drafts])
    subject = with_timing(subject, [draft.events for draft in drafts], settings, notes)
    runs = subject.runs
    for run in runs:
        _require_passed(run, 1 / subject.period)
    if subject.n_trials < MIN_TRIALS:
        censored = settings.phase.max_fd and any(run.skipped for run in runs)
        raise InputError(
            f"{runs[0].bold[0]}: only {counted(subject.n_trials, 'complete trial')}, but the "
            f"method needs {MIN_TRIALS}. "
            f"{'Raise phase.max_fd' if censored else 'Check the TR and the onsets'}, or add runs."
        )
    first = drafts[0].header
    require_one_kind([draft.header for draft in drafts])
    notes += [
        f"{Path(draft.header.path).name}: is resampled to the grid of {Path(first.path).name}, "
        "using the affines only. The runs must already be coregistered."
        for draft in drafts[1:]
        if not draft.header.space.upright().matches(first.space.upright())
    ]
    require_own_motion(runs)
    used = [run.confounds for run in runs if run.confounds]
    if 0 < len(used) < len(runs):
        notes.append(
            f"There are confounds for only {len(used)} of its {len(runs)} runs. Give each run "
            "its own confounds file."
        )
    mean_fd = mean_displacement([step for draft in drafts for step in draft.displacement])
    return replace(subject, mean_fd=mean_fd)


def _require_passed(run: Run, frequency: float) -> None:
    if frequency < run.high_pass or 0 < run.low_pass < frequency:
        raise Refusal(
            f"{run.bold[0]}: was filtered to {run.passband}, which removed the task at "
            f"{frequency:.3g} Hz. Give images from before that filter, such as fMRIPrep's. The "
            "parcel analysis takes any design: set parcels.atlas."
        )
