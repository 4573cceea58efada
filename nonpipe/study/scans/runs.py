"""From a subject's files to its runs of images, before their trials are known."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.headers import Header, repair_note
from nonpipe.io.images import map_header
from nonpipe.study.bids.inheritance import parse
from nonpipe.study.images.meshes import find_anatomy
from nonpipe.study.images.series import run_header
from nonpipe.study.labels import natural
from nonpipe.study.listing import Finder, RunFiles
from nonpipe.study.problems import Problems
from nonpipe.study.records import Run
from nonpipe.study.scans.acquisition import find_acquisition, read_sidecars
from nonpipe.study.scans.motion import mean_displacement
from nonpipe.study.scans.preprocessing import check_preprocessing, says_smoothed
from nonpipe.study.task.afni_timing import Turn
from nonpipe.study.task.event_files import read_events
from nonpipe.study.task.events import Events, NoEvents, choose_types
from nonpipe.study.task.onsets import in_seconds
from nonpipe.study.tools.history import (
    all_sidecars,
    divided,
    read_history,
    restored,
    run_confounds,
)
from nonpipe.study.tools.records import History


@dataclass(frozen=True)
class Draft:
    """A run whose trials are not yet known, since the period is estimated from all runs.

    `untimed` is the refusal of an analysis that needs the times of its task, or empty.
    """

    run: Run
    header: Header
    events: Events | None
    displacement: list[float]
    untimed: str = ""


def read_runs(
    finders: list[Finder], settings: Settings, problems: Problems
) -> tuple[list[Draft], bool]:
    """The runs that can be read, and whether those are all."""
    files = list(filter(None, [problems.attempt(finder) for finder in finders]))
    runs_with_events = with_events(files, settings, problems)
    of_files = [_drafts(run, events, settings, problems) for run, events in runs_with_events]
    drafts = [draft for own in of_files for draft in own]
    return drafts, len(files) == len(finders) and all(of_files)


def with_events(
    runs: list[RunFiles], settings: Settings, problems: Problems
) -> list[tuple[RunFiles, Events | None]]:
    """Each run with its events. One that has none of those asked for is left out, if others do."""
    kept: list[tuple[RunFiles, Events | None]] = []
    without_events: list[tuple[RunFiles, str]] = []
    for run in runs:
        turns = {path: _turn(run, path, runs) for path in run.events}
        try:
            events = read_events(turns, settings.select, problems.notes) if turns else None
            if events and not len(events.onsets) and any(t.runs > 1 for t in turns.values()):
                raise NoEvents(f"{events.path}: holds no event for a run. Add the onsets.")
            if events and len(events.onsets) and (asked := settings.select.trial_types):
                choose_types([events], asked, [])
        except NoEvents as error:
            without_events.append((run, str(error)))
            continue
        except InputError as error:
            problems.add(error)
            events = None
        kept.append((run, events))
    if kept:
        problems.notes += [f"{run.name} is left out. {reason}" for run, reason in without_events]
        return kept
    problems.faults += [reason for _, reason in without_events]
    return [(run, None) for run in runs]


def has_events(files: RunFiles, events: Events | None) -> bool:
    """Whether there are any for the run, even if it is not known which."""
    return bool(files.rival_events or (events and len(events.onsets)))


def _turn(run: RunFiles, events: Path, runs: list[RunFiles]) -> Turn:
    sharing = [other for other in runs if events in other.events]
    if sharing[1:] and all("run" in parse(Path(other.name)).entities for other in sharing):
        sharing.sort(key=lambda other: natural(other.name))
    return Turn(sharing.index(run), len(sharing))


def _drafts(
    files: RunFiles, events: Events | None, settings: Settings, problems: Problems
) -> list[Draft]:
    """Check each file, even if another has failed, so that one pass finds every problem."""
    notes, design = problems.notes, settings.design
    notes += files.notes
    if header := problems.attempt(run_header, files.bold, notes):
        header = replace(header, path=str(files.origin or header.path))
        problems.attempt(check_preprocessing, header, notes)
    fields = problems.attempt(read_sidecars, all_sidecars(files), notes)
    if header and fields and (reference := fields.get("SpatialReference")):
        header = replace(header, description=f"{header.description} {reference.value}")
    volumes = header.volumes if header else None
    history = problems.attempt(read_history, files, volumes, notes) if volumes else None
    rows = volumes if history else None
    confounds = problems.attempt(
        run_confounds, files, history or History(), rows, settings.phase, notes
    )
    space = header.space if header else None
    if files.mask and (mask := problems.attempt(map_header, files.mask, space)):
        notes += repair_note(mask)
    anatomy = header and problems.attempt(find_anatomy, header, files.mesh, settings.surface, notes)
    if not (header and anatomy and history) or fields is None:
        return []
    if not (
        acquisition := problems.attempt(find_acquisition, header, fields, files, design, notes)
    ):
        return []
    steps = confounds.displacement if confounds else []
    run = Run(
        bold=[str(path) for path in files.bold],
        shape=[*(*header.space.shape, 1, 1)[:3], header.volumes],
        t_r=acquisition.t_r,
        start_time=acquisition.start,
        onsets=[],
        conditions=[],
        mask=str(files.mask) if files.mask else None,
        confounds=str(files.confounds) if confounds and confounds.columns else None,
        confound_columns=confounds.columns if confounds else [],
        skipped=confounds.skipped if confounds else [],
        t_r_source=acquisition.source,
        event_files=[str(path) for path in files.events],
        session=files.session,
        task=files.task,
        mean_fd=mean_displacement(steps),
        smoothed=says_smoothed(header),
        **asdict(anatomy),
    )
    run = restored(run, history)
    has_task = has_events(files, events) or design.first_onset is not None
    untimed = history.untimed if has_task else ""
    if untimed or (events and not len(events.onsets)):  # or a template with a header alone
        events = None
    elif files.events and not (
        events := events and problems.attempt(in_seconds, events, run, design.onset_unit, notes)
    ):
        return []
    parts = divided(run, history.joins, steps)
    return [Draft(part, header, events, own, untimed) for part, own in parts]
