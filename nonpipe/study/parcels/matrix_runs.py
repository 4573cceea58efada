"""From the files of a study's connectivity matrices to the records of its subjects."""

from dataclasses import replace

import numpy as np

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError, Refusal
from nonpipe.io.matrix_file import read_matrix, stored
from nonpipe.io.series_file import SeriesFile
from nonpipe.study.labels import listed
from nonpipe.study.listing import Finder, RunFiles
from nonpipe.study.parcels.catalogue import Catalogue
from nonpipe.study.parcels.layout import arrange
from nonpipe.study.parcels.matrix_kinds import Reading, completed, examine, study_kind
from nonpipe.study.parcels.records import WEIGHTS, ParcelRun, ParcelSubject
from nonpipe.study.parcels.series_runs import timing_fields
from nonpipe.study.parcels.signals import missing_note
from nonpipe.study.problems import Problems, once
from nonpipe.study.records import Run
from nonpipe.study.scans.acquisition import find_acquisition
from nonpipe.study.scans.duplicates import SeenRuns
from nonpipe.study.scans.motion import mean_displacement
from nonpipe.study.tools.matrices import matrix_origin

_FEWEST_VOLUMES = 10


def open_matrix(files: RunFiles) -> SeriesFile:
    return _as_columns(read_matrix(files.bold[0], files.layer)[0])


def placed_matrix(values: np.ndarray, places: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The complete matrix between the parcels that a file has values for, and their places."""
    values = completed(values)[0]
    used = np.flatnonzero(np.array(places) >= 0)
    used = used[np.argsort(np.take(places, used))]
    used = used[completed(values[np.ix_(used, used)])[1]]
    return values[np.ix_(used, used)], np.take(places, used)


def from_matrices(
    finders: dict[str, list[Finder]],
    catalogue: Catalogue,
    settings: Settings,
    problems: dict[str, Problems],
) -> dict[str, ParcelSubject]:
    """Raises `InputError` if the matrices do not show what they hold."""
    if settings.participants.within == "condition":
        raise InputError(
            "participants.within is condition, but a matrix has no volumes to divide. Give each "
            "condition's matrix a row with its name as the task, and set that setting to task."
        )
    found: dict[str, list[tuple[ParcelRun, Reading]]] = {label: [] for label in finders}
    seen = SeenRuns()
    for label, own in problems.items():
        for finder in finders.get(label, []):
            if run := own.attempt(_matrix_run, label, finder, catalogue, seen, settings, own.notes):
                found[label].append(run)
    stored.cache_clear()
    readings = [reading for runs in found.values() for _, reading in runs]
    kind = study_kind(readings) if readings else ""
    subjects = {}
    for label, runs in found.items():
        own = problems[label]
        own.faults += [reading.problem for _, reading in runs if reading.problem]
        sources = [replace(source, kind=kind) for source, _ in runs]
        missing = sorted({place for source in sources for place in source.missing})
        notes = once(own.notes + missing_note(catalogue.parcels, missing))
        motion = mean_displacement([s.run.mean_fd for s in sources if s.run.mean_fd is not None])
        if faults := once(own.refusals + own.faults):
            subjects[label] = ParcelSubject(label, [], None, " ".join(faults), once(own.notes))
        else:
            subjects[label] = ParcelSubject(label, sources, motion, None, notes)
    return subjects


def amount_notes(subjects: list[ParcelSubject], settings: Settings) -> list[str]:
    """Raises `Refusal` if only some of the matrices that are compared can be equalised."""
    runs = [(s.label, r.run) for s in subjects for r in s.runs if r.kind != WEIGHTS]
    if not (runs and (settings.participants.compare or settings.participants.within)):
        return []
    if not any(run.shape[3] for _, run in runs):
        return ["No matrix has n_volumes, so the amounts of data are taken to be equal."]
    for column, lacking in (
        ("n_volumes", [label for label, run in runs if not run.shape[3]]),
        ("t_r", [label for label, run in runs if not run.t_r]),
    ):
        if 0 < len(lacking) < len(runs):
            raise Refusal(
                f"The matrices of these subjects have no {column}, so their amounts of data cannot "
                f"be made equal to the others': {listed(set(lacking), 5)}. Give {column} for every "
                "row of a sample sheet."
            )
    return []


def _as_columns(file: SeriesFile) -> SeriesFile:
    """The parcels are identified as those of series are, where an absent one has no signal."""
    present = completed(file.values)[1]
    return replace(file, values=np.where(present, np.eye(len(present)), np.nan))


def _matrix_run(
    label: str,
    finder: Finder,
    catalogue: Catalogue,
    seen: SeenRuns,
    settings: Settings,
    notes: list[str],
) -> tuple[ParcelRun, Reading]:
    files, count = finder(), len(catalogue.parcels.names)
    file, variable = read_matrix(files.bold[0], files.layer)
    where = f"{file.path} (layer {files.layer})" if files.layer else file.path
    places = arrange(replace(_as_columns(file), path=where), catalogue, "auto", notes)[0]
    values, present = placed_matrix(file.values, places)
    if 2 * len(present) < count:
        raise InputError(
            f"{where}: only {len(present)} of the {count} parcels have any value. Check its "
            "coverage, and that the atlas is in its space."
        )
    origin, asked = matrix_origin(files), settings.parcels.matrix
    setting = WEIGHTS if origin.measure == WEIGHTS and asked == "auto" else asked
    name = variable if files.name.lower().endswith(".mat") else files.name
    reading = examine(values, where, name, f"{files.name} {variable} {origin.measure}", setting)
    seen.add_matrix(label, where, values)
    volumes = origin.volumes if files.n_volumes is None else files.n_volumes
    if volumes and (volumes % 1 or not _FEWEST_VOLUMES <= volumes < 1e6):
        raise InputError(
            f"{where}: its n_volumes is {volumes:g}. Give the whole number of volumes that it was "
            f"computed from, which must be at least {_FEWEST_VOLUMES}."
        )
    t_r, source = origin.t_r, "sidecar"
    fields = timing_fields(files, notes)
    if files.t_r or not isinstance(settings.design.t_r, str) or "RepetitionTime" in fields:
        acquisition = find_acquisition(file, fields, files, settings.design, notes)
        t_r, source = acquisition.t_r, acquisition.source
    run = Run(
        bold=[file.path],
        shape=[count, 1, 1, int(volumes)],
        t_r=t_r,
        start_time=0.0,
        onsets=[],
        conditions=[],
        mask=None,
        confounds=None,
        confound_columns=[],
        skipped=[],
        t_r_source=source,
        session=files.session,
        task=files.task,
        mean_fd=origin.mean_fd,
        high_pass=origin.high_pass,
        low_pass=origin.low_pass,
        layer=files.layer,
    )
    within = settings.participants.within
    epochs = [(0.0, run.end, getattr(run, within))] if within else []
    missing = np.setdiff1d(np.arange(count), present).tolist()
    return ParcelRun(run, places, False, missing, epochs), reading
