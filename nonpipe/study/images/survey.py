"""A study of images: its subjects for the voxel analyses and for parcels, and their space."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.headers import Header
from nonpipe.spaces import Grid, Space
from nonpipe.spaces.grid import MNI, SCANNER, TALAIRACH, TEMPLATE
from nonpipe.study.findings import Survey, with_problems
from nonpipe.study.images.atlas import atlas_refusals
from nonpipe.study.images.meshes import NILEARN, TEMPLATEFLOW, template_of
from nonpipe.study.images.series import format_of, require_one_kind
from nonpipe.study.images.subject import read_subject
from nonpipe.study.labels import listed
from nonpipe.study.listing import Listing, is_adult_mni, is_standard
from nonpipe.study.parcels.records import ParcelStudy
from nonpipe.study.parcels.subjects import from_images, with_equal_regression
from nonpipe.study.parcels.survey import check_amount, parcels_for_images
from nonpipe.study.problems import Problems
from nonpipe.study.records import Subject
from nonpipe.study.scans.duplicates import SeenRuns
from nonpipe.study.scans.runs import Draft, read_runs
from nonpipe.study.study import Study


def survey_images(study: Study, listing: Listing, settings: Settings) -> Survey:
    """Complete a `study` that has only its names and its subjects' labels."""
    notes, refusals, in_parcels = study.notes, list[str](), settings.parcels.atlas
    asked = settings.parcels
    if not in_parcels and (asked.only or asked.table or asked.networks):
        raise InputError(
            "parcels.only, parcels.table or parcels.networks is set, but images need an atlas too. "
            "Set parcels.atlas to a label image, or to a name such as schaefer200."
        )
    subjects, parcel_subjects, first_runs = [], [], {}
    seen = SeenRuns()
    voxel_problems, parcel_problems = dict[str, Problems](), dict[str, Problems]()
    for label in (subject.label for subject in study.subjects):
        own, drafts, complete = Problems(), list[Draft](), False
        if fault := listing.faults.get(label):
            own.faults.append(fault)
        else:
            drafts, complete = read_runs(listing.runs[label], settings, own)
        for draft in {draft.run.bold[0]: draft for draft in drafts}.values():
            own.attempt(seen.add_image, label, draft.header.path, draft.run.bold)
        voxel_problems[label], parcel_problems[label] = own, deepcopy(own)
        in_mni = bool(drafts) and _is_mni_volume(listing.space, drafts[0].header)
        subjects.append(
            replace(read_subject(label, drafts, complete, settings, own), in_mni=in_mni)
        )
        if in_parcels:
            problems = parcel_problems[label]
            problems.attempt(require_one_kind, [draft.header for draft in drafts])
            parcel_subjects.append(from_images(label, drafts, settings, problems))
        if not subjects[-1].problem or (in_parcels and not parcel_subjects[-1].problem):
            first_runs[label] = drafts[0]
    parcel_subjects = with_equal_regression(parcel_subjects, parcel_problems)

    stopped = [line for own in voxel_problems.values() for line in own.refusals]
    if all(subject.problem for subject in subjects):
        stopped.append(str(subjects[0].problem))
    has_voxels = not (in_parcels and (stopped or settings.parcels.only))
    if has_voxels:
        notes += _timing_differences(subjects)
    elif first_runs and not settings.parcels.only:
        has_events = any(draft.events or draft.untimed for draft in first_runs.values())
        notes.append(only_parcels(stopped[0] if has_events else "The runs have no events."))
    headers = [draft.header for draft in first_runs.values()]
    aligned = len(subjects) == 1 or _share_a_space(listing, first_runs, settings, notes)
    try:
        require_one_kind(headers, same_vertices=aligned)
    except InputError as error:
        refusals.append(str(error))
    runs = [*(draft.run for draft in first_runs.values()), *(r for s in subjects for r in s.runs)]
    if sources := sorted({run.mesh_source for run in runs} - {""}):
        notes.append(f"The cortical mesh is {' or '.join(sources)}.")
    refusals += atlas_refusals(settings, headers[0].space if headers else None, aligned, notes)
    parcels = None
    if in_parcels and first_runs:
        try:
            first = next(iter(first_runs.values()))
            atlas = parcels_for_images(first, listing.space, aligned, settings, notes)
            check_amount(atlas, parcel_subjects)
            parcels = ParcelStudy(atlas, parcel_subjects)
        except InputError as error:
            refusals.append(str(error))
    refusals += [line for own in parcel_problems.values() for line in own.refusals]
    study = replace(
        study,
        subjects=subjects if has_voxels else study.subjects,
        aligned=aligned,
        space_code=_mesh_code(sources) if sources else space_code(listing.space, headers),
        format=format_of(headers[0].path) if headers else "nifti",
        has_voxels=has_voxels,
        parcels=parcels,
    )
    return with_problems(study, voxel_problems if has_voxels else parcel_problems, refusals)


def only_parcels(cause: str) -> str:
    cause = cause.partition(" The parcel analysis takes")[0]  # that advice has been taken
    return f"Only parcels are analysed, and not voxels. {cause}"


def _share_a_space(
    listing: Listing, first_runs: dict[str, Draft], settings: Settings, notes: list[str]
) -> bool:
    headers = [draft.header for draft in first_runs.values()]
    aligned = _look_aligned(headers, notes) if listing.aligned is None else listing.aligned
    cohorts = {label: listing.cohorts.get(label, "") for label in first_runs}
    if aligned and len(set(cohorts.values())) > 1:
        aligned = False
        notes.append(
            f"The subjects are in different cohorts of the template ({listed(cohorts.values())}), "
            "which are different spaces, so there will be no group map. Set select.subjects to "
            "those of one cohort."
        )
    elif not aligned:
        notes.append(
            "The subjects are in native space, so there will be no group map. Normalise the "
            "images first"
            + ("." if settings.input_dir else ". If they are already normalised, set select.space.")
        )
    return aligned


def space_code(space: str | None, headers: list[Header]) -> int:
    """NIfTI's code for the space of the maps."""
    if space and is_standard(space):
        return (
            MNI if "MNI" in space.upper() else TALAIRACH if space[:3].upper() == "TAL" else TEMPLATE
        )
    if space or not headers:
        return SCANNER
    if headers[0].in_template:
        return headers[0].space_code
    return MNI if all(_has_mni_box(header.space) for header in headers) else SCANNER


def _is_mni_volume(space: str | None, header: Header) -> bool:
    return isinstance(header.space, Grid) and is_adult_mni(space, space_code(space, [header]))


def _has_mni_box(space: Space) -> bool:
    """Whether a grid is like those to which SPM, FSL and AFNI normalise. No scanner writes one."""
    if not isinstance(grid := space.upright(), Grid):
        return False
    (left, back, _), (right, front, top) = grid.world(np.array([0, grid.size - 1]))
    is_upright = np.allclose(grid.affine[:3, :3], np.diag(grid.voxel_size), atol=1e-3)
    is_centred = abs(left + right) <= 4 and abs(back + front + 36) <= 4
    return is_upright and is_centred and 70 <= right <= 100 and 70 <= front <= 100 and top > 70


def _mesh_code(sources: list[str]) -> int:
    """The templates' meshes lie within a few mm of MNI space. Any other may lie anywhere."""
    return MNI if set(sources) <= {TEMPLATEFLOW, NILEARN} else SCANNER


def _look_aligned(headers: list[Header], notes: list[str]) -> bool:
    """Whether images that name no space share one. Scanners place each head differently."""
    if all(header.in_template or template_of(header) for header in headers):
        return True
    first = headers[0].space.upright()
    # Without an orientation, all images of one size have the same grid.
    placed = all(header.space_code or header.normalised for header in headers)
    if placed and all(header.space.upright().matches(first) for header in headers):
        notes.append(
            "All subjects are on the same voxel grid, so they are assumed to be normalised. If "
            "they are not, set select.space to native."
        )
        return True
    return False


def _timing_differences(subjects: list[Subject]) -> list[str]:
    usable = sorted((s for s in subjects if not s.problem), key=lambda subject: subject.period)
    periodic = [s for s in usable if s.reference == "sinusoid"]
    if 0 < len(periodic) < len(usable):
        return [
            f"The task is periodic only in {listed((s.label for s in periodic), 5)}, so the "
            "subjects' phase maps have different time references. Set design.reference to "
            "predicted."
        ]
    if not periodic or periodic[-1].period <= 1.05 * periodic[0].period:
        return []
    ends = (f"{s.period:g} s in sub-{s.label}" for s in (periodic[0], periodic[-1]))
    return [f"The period differs between subjects, from {' to '.join(ends)}. Check their events."]
