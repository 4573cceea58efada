"""The parcels and the subjects of a study's parcel analysis, from images, series or matrices."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError, Refusal
from nonpipe.io.headers import Header
from nonpipe.io.images import map_header
from nonpipe.io.series_file import MAX_VALUES, SeriesFile
from nonpipe.spaces import Space, Surface
from nonpipe.study.bids.inheritance import parse
from nonpipe.study.images.meshes import find_anatomy
from nonpipe.study.images.surfaces import with_anatomy
from nonpipe.study.listing import Finder, Listing, RunFiles
from nonpipe.study.parcels.catalogue import Catalogue, read_catalogue
from nonpipe.study.parcels.derivatives import atlas_of
from nonpipe.study.parcels.layout import catalogue_from, with_names_from
from nonpipe.study.parcels.matrix_runs import amount_notes, from_matrices, open_matrix
from nonpipe.study.parcels.modules import module_notes
from nonpipe.study.parcels.named_atlases import (
    check_release,
    fits_named_atlases,
    has_same_order,
    is_name,
    schaefer_size,
)
from nonpipe.study.parcels.networks import with_networks
from nonpipe.study.parcels.records import WEIGHTS, Parcels, ParcelStudy, ParcelSubject
from nonpipe.study.parcels.series_runs import open_series
from nonpipe.study.parcels.subjects import from_series, with_equal_regression
from nonpipe.study.problems import Problems
from nonpipe.study.scans.duplicates import SeenRuns
from nonpipe.study.scans.runs import Draft


def survey_series(
    listing: Listing, labels: list[str], settings: Settings, notes: list[str]
) -> tuple[ParcelStudy, dict[str, Problems]]:
    """Raises `InputError` if the parcels themselves cannot be determined."""
    catalogue = _catalogue_of_series(listing, settings, notes)
    parcels = with_networks(catalogue.parcels, settings.parcels.networks, listing.space, notes)
    problems = {k: Problems([listing.faults[k]] if k in listing.faults else []) for k in labels}
    finders = {label: listing.runs[label] for label in labels if label not in listing.faults}
    if listing.matrices:
        found = from_matrices(finders, catalogue, settings, problems)
        notes += amount_notes(list(found.values()), settings)
    else:
        seen = SeenRuns()
        found = {
            label: from_series(label, own, catalogue, seen, settings, problems[label])
            for label, own in finders.items()
        }
        check_amount(parcels, list(found.values()))
    subjects = [found.get(k) or ParcelSubject(k, [], problem=listing.faults[k]) for k in labels]
    study = ParcelStudy(parcels, with_equal_regression(subjects, problems))
    _check_modules(study.parcels, settings, notes, study.kind != WEIGHTS)
    return study, problems


def parcels_for_images(
    first: Draft, space: str | None, aligned: bool, settings: Settings, notes: list[str]
) -> Parcels:
    """`first` is a run of the study, and `space` the label of its space."""
    atlas = str(settings.parcels.atlas)
    if not aligned:
        raise InputError(
            f"parcels.atlas: {atlas} cannot fit subjects that are each in native space. Normalise "
            "the images first, or extract each subject's time series and list those."
        )
    if is_name(atlas) and (
        isinstance(first.header.space, Surface) or not fits_named_atlases(space)
    ):
        raise InputError(
            f"parcels.atlas: named atlases are volumes in adult MNI space, and the runs are not. "
            f"In place of {atlas}, give the path of a label image in the space of the runs."
        )

    def locate(header: Header) -> Space:
        map_header(header.path, first.header.space)
        if isinstance(header.space, Surface):
            return with_anatomy(header.space, first.run.meshes, None)
        return header.space

    catalogue = read_catalogue(settings.parcels, locate, notes)
    assert catalogue
    parcels = with_networks(catalogue.parcels, settings.parcels.networks, space, notes)
    _check_modules(parcels, settings, notes)
    return replace(parcels, meshes=first.run.meshes)


def _catalogue_of_series(listing: Listing, settings: Settings, notes: list[str]) -> Catalogue:
    """No choice here depends on `select.subjects`."""
    finders = [finder for label in sorted(listing.runs) for finder in listing.runs[label]]

    meshes: list[str] = []

    def locate(header: Header) -> Space | None:
        if not isinstance(header.space, Surface):
            return header.space
        if not header.space.in_cortex.any():
            return replace(header.space, coordinates=np.zeros((1, 3)))  # voxels need no mesh
        try:
            beside_a_run = replace(header, path=str(finders[0]().bold[0]))
            meshes.extend(find_anatomy(beside_a_run, None, settings.surface, []).meshes)
        except InputError:
            if settings.surface.mesh:
                raise
            return None  # the series need no mesh; only their coordinates do
        return with_anatomy(header.space, meshes, None)

    own = listing.atlas_image, listing.atlas_table
    asked = settings.parcels
    if (
        asked.atlas
        and asked.atlas.lower() == listing.atlas.lower()
        and not schaefer_size(asked.atlas)
    ):
        asked = replace(asked, atlas=None)  # it has only chosen among the folder's atlases
    errors: list[InputError] = []
    files = _readable(finders, open_matrix if listing.matrices else open_series, errors)
    first = next(files, None)
    label = listing.atlas or (atlas_of(parse(Path(first.path))) if first else "")
    if asked.atlas and not any(own):
        check_release(asked.atlas, label, notes)
    if catalogue := read_catalogue(asked, locate, notes, *own):
        catalogue = replace(catalogue, parcels=replace(catalogue.parcels, meshes=meshes))
        if not listing.has_networks:
            catalogue = replace(catalogue, parcels=replace(catalogue.parcels, networks=[]))
        if not first:
            return catalogue
        # A tool's series are in the order of its copy of the atlas, whatever names that has.
        rename = catalogue.parcels.image == str(own[0]) and not (own[1] or asked.table)
        return with_names_from(first, catalogue, asked.orientation, rename, notes)
    if (size := schaefer_size(label)) and has_same_order(size):
        notes.append(
            f"For the parcels' names and coordinates, set parcels.atlas to schaefer{size[0]}."
        )
    while first:
        try:
            catalogue = catalogue_from(first, files, asked.orientation, notes)
        except Refusal:
            raise
        except InputError as error:
            errors.append(error)
            first = next(files, None)
            continue
        source = listing.atlas or Path(first.path).name
        return replace(catalogue, parcels=replace(catalogue.parcels, source=source))
    raise errors[0]


def _readable(
    finders: list[Finder], read: Callable[[RunFiles], SeriesFile], errors: list[InputError]
) -> Iterator[SeriesFile]:
    for finder in finders:
        try:
            yield read(finder())
        except InputError as error:
            errors.append(error)


def check_amount(parcels: Parcels, subjects: list[ParcelSubject]) -> None:
    """A subject's runs are held in memory together."""
    for subject in subjects:
        volumes = sum(source.run.shape[3] for source in subject.runs)
        if volumes * len(parcels.names) > MAX_VALUES:
            raise InputError(
                f"sub-{subject.label}: its {volumes:,} volumes of {len(parcels.names):,} parcels "
                f"are over the limit of {MAX_VALUES:,} values. Use fewer runs, or fewer parcels."
            )


def _check_modules(
    parcels: Parcels, settings: Settings, notes: list[str], spatial: bool = True
) -> None:
    source = SOURCES[name := settings.parcels.modules]
    if source.is_fixed and not source.shows_networks(parcels.networks):
        raise InputError(
            f"{parcels.source}: names fewer than two networks, but parcels.modules is {name}. Add "
            "a column network to parcels.table, set parcels.networks, or set parcels.modules to "
            "auto."
        )
    if source.shows_networks(parcels.networks):
        notes += module_notes(parcels, source.is_fixed)
    if spatial and not parcels.positions and settings.evidence.significance:
        notes.append(
            "The parcels have no coordinates, so they have no excess over "
            "geometry. Add the columns x, y and z to parcels.table, or give the atlas's image"
            + (" and surface.mesh." if parcels.image else " as parcels.atlas.")
        )
