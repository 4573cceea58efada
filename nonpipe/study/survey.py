"""Find a study's subjects and runs, reading headers and small files only."""

import zlib
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from nonpipe.config.settings import ModulesSettings, Settings
from nonpipe.errors import InputError
from nonpipe.io.gifti import read_mesh
from nonpipe.io.images import map_header
from nonpipe.study.bids.inheritance import Folder
from nonpipe.study.bids.selection import list_dataset, names_version
from nonpipe.study.comparisons.columns import participant_tables
from nonpipe.study.comparisons.exclusion import with_exclusions
from nonpipe.study.comparisons.planning import with_comparisons
from nonpipe.study.comparisons.variables import Variable
from nonpipe.study.findings import Survey, with_problems
from nonpipe.study.images.atlas import atlas_refusals
from nonpipe.study.images.series import format_of
from nonpipe.study.images.survey import only_parcels, space_code, survey_images
from nonpipe.study.labels import pick, safe_label
from nonpipe.study.lesions import find_lesion
from nonpipe.study.listing import Finder, Listing, RunFiles
from nonpipe.study.parcels.band import study_band
from nonpipe.study.parcels.derivatives import (
    list_parcellated,
    matching_atlases,
    matrices_in,
    series_in,
)
from nonpipe.study.parcels.survey import survey_series
from nonpipe.study.records import Subject
from nonpipe.study.sheets.sheet import list_sheet, unused_columns
from nonpipe.study.study import Study

_NO_VOXELS = "this study is analysed in parcels only."


def has_network(study: Study, settings: Settings) -> bool:
    """Whether a group network is to be estimated. The data may still give none."""
    possible = study.has_voxels and study.aligned and len(study.subjects) > 1
    return settings.group_network.enabled and possible


def find_study(settings: Settings) -> Study:
    """The study that the settings name.

    Raises
    ------
    InputError
        If it cannot be run. An error that affects only one subject is that subject's `problem`.
    """
    return survey_study(settings).accepted()


def survey_study(settings: Settings) -> Survey:
    """Look at every selected run. Raise `InputError` only if the runs cannot even be listed."""
    if settings.samples:
        return _survey(list_sheet(settings), settings)
    folder = Folder(Path(str(settings.input_dir)))
    parcels, select = settings.parcels, settings.select
    are_matrices = parcels.matrix != "auto"
    series = [] if are_matrices else series_in(folder)
    if not (series := series or matrices_in(folder)):
        return _survey(list_dataset(settings), settings)
    by_desc = select.denoising and not names_version(select.denoising, series)
    wanted = are_matrices or select.atlas or by_desc or matching_atlases(parcels.atlas, series)
    refusals = list[str]()
    if folder.images and not wanted:  # XCP-D also writes denoised images
        if parcels.atlas:
            return _survey(list_dataset(settings), settings)
        if not (parcels.only or parcels.table or parcels.networks):
            with suppress(InputError):
                survey = _survey(list_dataset(settings), settings)
                if not (refusals := survey.refusals):
                    survey.study.notes.append(
                        "The folder also holds parcel time series or matrices. To analyse those in "
                        "place of its images, set parcels.only to true."
                    )
                    return survey
    survey = _survey(list_parcellated(folder, series, settings), settings)
    subjects = survey.study.parcels.subjects if survey.study.parcels else []
    if refusals and any(source.run.events for subject in subjects for source in subject.runs):
        survey.study.notes.append(only_parcels(refusals[0]))
    return survey


def _survey(listing: Listing, settings: Settings) -> Survey:
    if settings.parcels.matrix != "auto" and not listing.matrices:
        raise InputError(
            f"parcels.matrix is {settings.parcels.matrix}, but the study has no matrices. List "
            "them in a sample sheet's column matrix, or remove the setting."
        )
    known = listing.runs.keys() | listing.faults.keys()
    if column := settings.participants.t_r:
        t_r = participant_tables(settings, listing.tables, sorted(known)).numbers(column)
        listing = _with_repetition_times(listing, t_r)
    asked = settings.select.subjects
    labels = pick(asked, known, "select.subjects", "sub") if asked else sorted(known)
    study = Study(
        task=_file_label(listing.task),
        task_name=listing.task,
        space=listing.space and _file_label(listing.space),
        subjects=[Subject(label, problem=_NO_VOXELS) for label in labels],
        unselected=sorted(known - set(labels)),
        aligned=True,
        simulated=listing.simulated,
        notes=[*listing.notes, *unused_columns(listing, settings)],
        choices=listing.notes,
        has_voxels=False,
    )
    survey = (_of_series if listing.series else survey_images)(study, listing, settings)
    survey = _with_band(survey, settings)
    return lesioned(compared(survey, settings, listing.tables), settings)


def _with_repetition_times(listing: Listing, t_r: Variable) -> Listing:
    """A run's own TR in a sample sheet comes first."""

    def timed(label: str, finder: Finder) -> RunFiles:
        files = finder()
        if files.t_r or (value := t_r.of(label, [files.session, files.task])) is None:
            return files
        return replace(files, t_r=float(value), t_r_source=Path(t_r.path).name)

    runs = listing.runs.items()
    return replace(listing, runs={k: [partial(timed, k, f) for f in own] for k, own in runs})


def _of_series(study: Study, listing: Listing, settings: Settings) -> Survey:
    labels = [subject.label for subject in study.subjects]
    parcels, problems = survey_series(listing, labels, settings, study.notes)
    atlas = [map_header(parcels.parcels.image)] if parcels.parcels.image else []
    study = replace(
        study,
        parcels=parcels,
        space_code=space_code(listing.space, atlas),
        format=format_of(atlas[0].path) if atlas else "nifti",
    )
    return with_problems(study, problems, _unusable_anatomy(settings, study.notes))


def _unusable_anatomy(settings: Settings, notes: list[str]) -> list[str]:
    """Time series need none of these files, but one that the settings name must be readable."""
    refusals = atlas_refusals(replace(settings, modules=ModulesSettings()), None, True, notes)
    try:
        if settings.surface.mesh:
            read_mesh(settings.surface.mesh)
    except InputError as error:
        refusals.append(f"surface.mesh: {error}")
    return refusals


def _with_band(survey: Survey, settings: Settings) -> Survey:
    study, band = survey.study, settings.parcels.band
    if not study.parcels:
        return survey
    try:
        band = study_band(study.parcels.subjects, band, study.notes)
    except InputError as error:
        survey.refusals.append(str(error))
    return replace(survey, study=replace(study, parcels=replace(study.parcels, band=band)))


def compared(survey: Survey, settings: Settings, tables: list[Path]) -> Survey:
    """`survey` with the comparisons between its subjects, or with what is wrong with those."""
    labels = [subject.label for subject in survey.study.subjects] + survey.study.unselected
    try:
        read = participant_tables(settings, tables, labels)
        survey = with_exclusions(survey, settings.participants, read)
        return replace(survey, study=with_comparisons(survey.study, settings, read))
    except InputError as error:
        return replace(survey, refusals=survey.refusals + str(error).splitlines())


def lesioned(survey: Survey, settings: Settings) -> Survey:
    """`survey` with the lesions of the settings, or with what is wrong with those."""
    study, lesions = survey.study, []
    parcels = study.parcels.parcels if study.parcels else None
    for name, given in (settings.lesions or {}).items():
        try:
            lesions.append(find_lesion(name, given, parcels, study.has_voxels, study.notes))
        except InputError as error:
            survey.refusals.append(f"lesions: {name}: {error}")
    if lesions and not (parcels or has_network(study, settings)):
        study.notes.append(
            "The lesions are not tested, since they need parcels or a group network."
        )
        return survey
    return replace(survey, study=replace(study, lesions=lesions))


def _file_label(text: str) -> str:
    """A name in another script has no Latin letters, and still needs a label of its own."""
    return safe_label(text) or f"{zlib.crc32(text.encode(errors='replace')):08x}"
