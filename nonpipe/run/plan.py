"""The plan of a run: its settings and its subjects. Making one changes nothing on disk."""

import re
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from pathlib import Path
from typing import Any

from nonpipe.brain.couplings import THREADS
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.export.names import Outputs
from nonpipe.io.files import read_json
from nonpipe.io.store import rebuild
from nonpipe.run.checks import accept_study
from nonpipe.run.engine import Engine
from nonpipe.run.progress import refusing, saved_plan
from nonpipe.run.stamps import file_stamp, run_stamps
from nonpipe.run.subject_inputs import SubjectInputs, of_selected, of_unselected
from nonpipe.run.workflow_config import check_report_option, settings_from
from nonpipe.study.images.atlas import atlas_files, names_table
from nonpipe.study.parcels.records import Parcels, ParcelStudy, ParcelSubject
from nonpipe.study.records import Subject
from nonpipe.study.study import Study

_LEAST_BATCH, _BATCH, _LARGEST_BATCH = 4, 20, 50  # subjects
_JOBS, _MANY_JOBS = 4, 20  # the fewest batches, and those from which the batches grow instead
_FITS = 2  # the long ones of a subject's couplings: the data and its surrogate
_SPECIAL = re.compile(r"""[{}<>'"\udc80-\udcff]""")  # Snakemake cannot have these in a path


@dataclass(frozen=True)
class Plan:
    """What the rules are made from.

    Attributes
    ----------
    prefix : what the rules put before a path in the output folder
    root : the same once Snakemake has applied a module's `prefix:`
    stamps : those of the users' files: each subject's by `sub-LABEL` and by
        `parcels-LABEL`, the atlases' and the lesions'
    """

    settings: Settings
    study: Study
    threads: int
    prefix: str
    root: str
    stamps: dict[str, Any]

    @property
    def folder(self) -> Path:
        return Path(self.settings.output_dir)

    @cached_property
    def outputs(self) -> Outputs:
        return Outputs.of(self.study)

    @cached_property
    def subjects(self) -> dict[str, Subject]:
        return {subject.label: subject for subject in self.study.subjects}

    @cached_property
    def inputs(self) -> dict[str, SubjectInputs]:
        """Those of the selected subjects, and of the others that have results."""
        return of_selected(self.study) | of_unselected(self.study, self.settings)

    @cached_property
    def parcel_study(self) -> ParcelStudy:
        """That of a study without parcels excludes every subject, since its rules still exist."""
        problem = "the study has no parcels. Set parcels.atlas."
        unused = [ParcelSubject(label, [], problem=problem) for label in self.subjects]
        return self.study.parcels or ParcelStudy(Parcels([], []), unused)

    @cached_property
    def parcel_subjects(self) -> dict[str, ParcelSubject]:
        return {subject.label: subject for subject in self.parcel_study.subjects}

    @cached_property
    def batches(self) -> dict[str, list[str]]:
        """The subjects whose parcels one job analyses, by the label of the first.

        Each job costs Snakemake time, but even a small study should use several cores. Many parcels
        and Monte Carlo fits take long, and their subjects get jobs of their own.
        """
        labels, size = list(self.subjects), 1
        if self.study.parcels and self.settings.parcels.couplings == "gaussian":
            usual = min(max(ceil(len(labels) / _JOBS), _LEAST_BATCH), _BATCH)
            quick = round(4e8 / len(self.study.parcels.parcels.names) ** 3)
            size = max(min(max(usual, ceil(len(labels) / _MANY_JOBS)), _LARGEST_BATCH, quick), 1)
        return {labels[k]: labels[k : k + size] for k in range(0, len(labels), size)}

    @cached_property
    def parts(self) -> dict[str, list[str]]:
        """The subjects that one job reads. Images take long, so they are read one by one."""
        are_series = any(source.places for own in self.parcel_study.subjects for source in own.runs)
        return self.batches if are_series else {label: [label] for label in self.subjects}


def load_plan(config: dict[str, Any], engine: Engine) -> Plan:
    with refusing():
        settings = settings_from(config, engine.config_files)
        prefix = _prefix(Path(settings.output_dir), engine)
        if not (work := engine.local_path(f"{prefix}work")):
            raise InputError(
                "nonpipe writes into output_dir itself, and cannot use a storage provider. Take "
                "default-storage-provider out of the profile, and let all nodes reach output_dir."
            )
        folder = Path(work).resolve().parent
        if not engine.is_main and saved_plan(folder).exists():
            # A cluster's job must see the study that the run saw.
            return rebuild(Plan, read_json(saved_plan(folder)))
        check_report_option(sys.argv, folder)
        settings = replace(settings, output_dir=str(folder))
        study = accept_study(settings)
        # Fits side by side use cores better than threads do, so threads get only the spare.
        threads = 1 if engine.cores and _FITS * len(study.subjects) >= engine.cores else THREADS
        stamps = _stamps(study, settings)
        return Plan(settings, study, threads, prefix, work.removesuffix("work"), stamps)


def _stamps(study: Study, settings: Settings) -> dict[str, Any]:
    stamps: dict[str, Any] = {
        f"sub-{subject.label}": list(map(run_stamps, subject.runs)) for subject in study.subjects
    }
    atlas = settings.report.atlas or settings.modules.atlas
    stamps["modules"] = list(map(file_stamp, atlas_files(settings.modules.atlas)))
    stamps["regions"] = [*map(file_stamp, [*atlas_files(atlas), atlas and names_table(atlas)])]
    masks = (file for own in study.lesions for file in atlas_files(own.mask or own.atlas))
    stamps["lesions"] = list(map(file_stamp, masks))
    stamps["atlas"] = []
    if study.parcels:
        in_atlas = stamps["atlas"] = list(map(file_stamp, atlas_files(study.parcels.parcels.image)))
        for own in study.parcels.subjects:
            stamps[f"parcels-{own.label}"] = [*(run_stamps(r.run) for r in own.runs), *in_atlas]
    return stamps


def _prefix(folder: Path, engine: Engine) -> str:
    path = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    if not _SPECIAL.search(str(path)):
        return f"{path}/" if path.parts else ""
    engine.change_directory(folder)
    if Path.cwd() != folder:
        raise InputError(
            f"{folder}: with --directory, Snakemake cannot take braces, angle brackets or quotes "
            "in a path. Choose another output_dir."
        )
    return ""
