"""Find a study's subjects and runs, reading headers and small files only."""

import zlib
from dataclasses import dataclass, replace
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.headers import Header
from nonpipe.spaces.grid import MNI, SCANNER, TALAIRACH, TEMPLATE
from nonpipe.study.atlas import atlas_refusals
from nonpipe.study.bids.selection import list_dataset
from nonpipe.study.labels import listed, pick, safe_label
from nonpipe.study.listing import Listing, is_standard
from nonpipe.study.meshes import NILEARN, TEMPLATEFLOW, template_of
from nonpipe.study.participants import with_comparisons
from nonpipe.study.problems import Problems, once
from nonpipe.study.records import Subject
from nonpipe.study.series import format_of, require_one_kind
from nonpipe.study.sheet import list_sheet, unused_columns
from nonpipe.study.study import Study
from nonpipe.study.subject import read_subject


@dataclass(frozen=True)
class Survey:
    """A study as far as it could be read, with `refusals` that stop it and `faults` by subject."""

    study: Study
    refusals: list[str]
    faults: dict[str, list[str]]

    @property
    def problems(self) -> list[str]:
        """Everything that is wrong, each thing once."""
        owners: dict[str, list[str]] = {}
        for label, faults in self.faults.items():
            for fault in faults:
                owners.setdefault(fault, []).append(f"sub-{label}")
        return self.refusals + [
            f"{listed(labels, 5)} {'is' if len(labels) == 1 else 'are'} excluded: {fault}"
            for fault, labels in owners.items()
        ]

    def accepted(self) -> Study:
        """The study, or an `InputError` that lists every problem."""
        if self.refusals:
            raise InputError("\n".join(self.problems))
        return self.study


def has_network(study: Study, settings: Settings) -> bool:
    """Whether a group network is to be estimated. The data may still give none."""
    return settings.group_network.enabled and study.aligned and len(study.subjects) > 1


def find_study(settings: Settings) -> Study:
    """The study that the settings name.

    Raises
    ------
    InputError
        If it cannot be run. An error that affects only one subject is that subject's `problem`.
    """
    return survey_study(settings).accepted()


def survey_study(settings: Settings, listing: Listing | None = None) -> Survey:
    """Look at every selected run. Raise `InputError` only if the runs cannot even be listed.

    By default the runs are those of the sample sheet or the folder that the settings name.
    """
    listing = listing or (list_sheet if settings.samples else list_dataset)(settings)
    known = listing.runs.keys() | listing.faults.keys()
    asked = settings.select.subjects
    labels = pick(asked, known, "select.subjects", "sub") if asked else sorted(known)
    subjects, headers, refusals, faults = [], [], [], {}
    for label in labels:
        if fault := listing.faults.get(label):
            subject, header, problems = Subject.unusable(label, fault), None, Problems([fault])
        else:
            subject, header, problems = read_subject(label, listing.runs[label], settings)
        subjects.append(subject)
        headers += [header] if header else []
        refusals += problems.refusals
        faults[label] = once(problems.faults)
    if not headers and not refusals:
        refusals.append("No map can be made, since every subject is excluded.")

    notes = [*listing.notes, *unused_columns(listing, settings), *_timing_differences(subjects)]
    aligned = len(subjects) == 1 or (
        _look_aligned(headers, notes) if listing.aligned is None else listing.aligned
    )
    cohorts = {s.label: listing.cohorts.get(s.label, "") for s in subjects if not s.problem}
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
    try:
        require_one_kind(headers, same_vertices=aligned)
    except InputError as error:
        refusals.append(str(error))
    sources = sorted({run.mesh_source for subject in subjects for run in subject.runs} - {""})
    notes += [f"The cortical mesh is {' or '.join(sources)}."] * bool(sources)
    refusals += atlas_refusals(settings, headers[0].space if headers else None, aligned, notes)
    study = Study(
        task=_file_label(listing.task),
        task_name=listing.task,
        space=listing.space and _file_label(listing.space),
        subjects=subjects,
        unselected=sorted(known - set(labels)),
        aligned=aligned,
        simulated=listing.simulated,
        notes=notes,
        choices=listing.notes,
        space_code=_mesh_code(sources) if sources else _space_code(listing.space, headers),
        format=format_of(headers[0].path) if headers else "nifti",
    )
    return compared(Survey(study, once(refusals), faults), settings, listing.tables)


def compared(survey: Survey, settings: Settings, tables: list[Path]) -> Survey:
    """`survey` with the comparisons between its subjects, or with what is wrong with those."""
    try:
        return replace(survey, study=with_comparisons(survey.study, settings, tables))
    except InputError as error:
        return replace(survey, refusals=survey.refusals + str(error).splitlines())


def _file_label(text: str) -> str:
    """A name in another script has no Latin letters, and still needs a label of its own."""
    return safe_label(text) or f"{zlib.crc32(text.encode(errors='replace')):08x}"


def _space_code(space: str | None, headers: list[Header]) -> int:
    """NIfTI's code for the space of the maps."""
    if space and is_standard(space):
        return (
            MNI if "MNI" in space.upper() else TALAIRACH if space[:3].upper() == "TAL" else TEMPLATE
        )
    return headers[0].space_code if headers and headers[0].in_template and not space else SCANNER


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
