"""A subject's runs for the parcel analysis, and whether they suit its frequency band."""

from dataclasses import replace
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.errors import Refusal
from nonpipe.study.listing import Finder
from nonpipe.study.parcels.band import passed_band
from nonpipe.study.parcels.catalogue import Catalogue
from nonpipe.study.parcels.records import ParcelRun, ParcelSubject
from nonpipe.study.parcels.series_runs import events_refusal, series_runs
from nonpipe.study.parcels.signals import missing_note
from nonpipe.study.problems import Problems, once
from nonpipe.study.records import Run
from nonpipe.study.scans.confounds import require_own_motion
from nonpipe.study.scans.duplicates import SeenRuns
from nonpipe.study.scans.motion import mean_displacement
from nonpipe.study.scans.runs import Draft, with_events

HAEMODYNAMIC_DELAY = 5.0  # seconds, by which a condition's volumes follow its events


def from_images(
    label: str, drafts: list[Draft], settings: Settings, problems: Problems
) -> ParcelSubject:
    for draft in drafts:
        if draft.untimed and _needs_events(settings):
            problems.add(events_refusal(draft.untimed, settings))
    runs = [ParcelRun(replace(d.run, events=d.events.rows if d.events else [])) for d in drafts]
    steps = [step for draft in drafts for step in draft.displacement]
    return _subject(label, runs, steps, settings, problems)


def from_series(
    label: str,
    finders: list[Finder],
    catalogue: Catalogue,
    seen: SeenRuns,
    settings: Settings,
    problems: Problems,
) -> ParcelSubject:
    files = list(filter(None, [problems.attempt(finder) for finder in finders]))
    if not _needs_events(settings):
        files = [replace(run, events=[], rival_events=[]) for run in files]
    runs, steps = [], []
    for run, events in with_events(files, settings, problems):
        problems.notes += run.notes
        if found := problems.attempt(series_runs, run, events, catalogue, settings, problems.notes):
            parts, series = found
            problems.attempt(seen.add_series, label, run.bold[0], series)
            for part, displacement in parts:
                runs.append(part)
                steps += displacement
    missing = sorted({place for run in runs for place in run.missing})
    problems.notes += missing_note(catalogue.parcels, missing)
    return _subject(label, runs, steps, settings, problems)


def with_equal_regression(
    subjects: list[ParcelSubject], problems: dict[str, Problems]
) -> list[ParcelSubject]:
    """Exclude those whose evoked response would stay, if that of others is regressed out."""
    if not any(source.run.events for subject in subjects for source in subject.runs):
        return subjects
    reason = (
        "No events were found for its runs, but the other subjects' events are regressed out. "
        "Add its events, or set parcels.regress_task to false."
    )
    checked = []
    for subject in subjects:
        if subject.problem or any(source.run.event_files for source in subject.runs):
            checked.append(subject)
        else:
            problems[subject.label].faults.append(reason)
            checked.append(replace(subject, runs=[], problem=reason))
    return checked


def _needs_events(settings: Settings) -> bool:
    return settings.parcels.regress_task or settings.participants.within == "condition"


def _subject(
    label: str,
    runs: list[ParcelRun],
    displacement: list[float],
    settings: Settings,
    problems: Problems,
) -> ParcelSubject:
    problems.attempt(require_own_motion, [source.run for source in runs])
    if within := settings.participants.within:
        runs = [replace(source, epochs=_epochs(source.run, within)) for source in runs]
    if not settings.parcels.regress_task:
        runs = [replace(r, run=replace(r.run, events=[], event_files=[])) for r in runs]
    reasons = [problems.attempt(_too_short, run, settings.parcels.band) for run in runs]
    if all(reasons):
        problems.faults += [reason for reason in reasons if reason]
    else:
        problems.notes += [f"A run is left out. {reason}" for reason in reasons if reason]
    if faults := once(problems.refusals + problems.faults):
        return ParcelSubject(label, [], None, " ".join(faults), once(problems.notes))
    runs = [run for run, reason in zip(runs, reasons, strict=True) if not reason]
    return ParcelSubject(label, runs, mean_displacement(displacement), None, once(problems.notes))


def _epochs(run: Run, within: str) -> list[tuple[float, float, str]]:
    if within != "condition":
        return [(run.start_time, run.end, getattr(run, within))]
    return [
        (onset + HAEMODYNAMIC_DELAY, onset + HAEMODYNAMIC_DELAY + max(duration, run.t_r), kind)
        for onset, duration, kind in run.events
    ]


def _too_short(source: ParcelRun, band: list[float]) -> str:
    """Why a run cannot be used, or an empty text. It must last for the band's slowest period."""
    run, (low, high) = source.run, passed_band([source.run], band)
    if high > (nyquist := 0.5 / run.t_r) + 1e-9:
        raise Refusal(
            f"{run.bold[0]}: parcels.band ends at {high:g} Hz, which is above the Nyquist "
            f"frequency of {nyquist:.3g} Hz at a TR of {run.t_r:g} s. Lower parcels.band, or "
            "check the TR."
        )
    if (duration := run.t_r * run.usable.sum()) * low >= 1 - 1e-9:
        return ""
    return (
        f"{Path(run.bold[0])}: has {duration:g} s of uncensored data, which is too short for a "
        f"band that starts at {low:g} Hz. It needs {1 / low:g} s. Raise the start of "
        "parcels.band, or check the TR."
    )
