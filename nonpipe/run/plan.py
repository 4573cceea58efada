"""The plan of a run: its settings and its subjects. Making one changes nothing on disk."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from nonpipe.brain.couplings import THREADS
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.export.names import Outputs
from nonpipe.io.files import read_json
from nonpipe.io.store import rebuild
from nonpipe.run import receipts
from nonpipe.run.checks import accept_study
from nonpipe.run.fingerprints import digest, stamp
from nonpipe.run.progress import SAVED_PLAN, refusing
from nonpipe.run.workflow_config import settings_from
from nonpipe.study.atlas import names_table
from nonpipe.study.records import Study, Subject

_FITS = 2  # the long ones of a subject's couplings: the data and its surrogate
_SPECIAL = re.compile(r"""[{}<>'"\udc80-\udcff]""")  # Snakemake cannot have these in a path


@dataclass(frozen=True)
class Plan:
    """What the rules are made from.

    Attributes
    ----------
    prefix : what leads from Snakemake's working directory into the output folder
    sources : for each subject, a digest of its record and of its files' sizes and times
    stamps : likewise for the atlases, and the tables of their names
    incomplete : the receipts of which a file has been deleted
    """

    settings: Settings
    study: Study
    threads: int
    prefix: str
    sources: dict[str, str]
    stamps: dict[str, Any]
    incomplete: list[str]

    @property
    def folder(self) -> Path:
        return Path(self.settings.output_dir)

    @cached_property
    def outputs(self) -> Outputs:
        study = self.study
        return Outputs(
            study.task,
            study.space,
            study.task_name,
            study.simulated,
            study.space_code,
            study.choices,
        )

    @cached_property
    def subjects(self) -> dict[str, Subject]:
        return {subject.label: subject for subject in self.study.subjects}

    def work(self, name: str, owner: str = "sub-{label}") -> str:
        """An intermediate file of a subject, or of the `group`."""
        return f"work/{self.outputs.entities}/{owner}/{name}"


def load_plan(config: dict[str, Any], workflow: Any) -> Plan:
    with refusing():
        given = list(workflow.overwrite_configfiles)
        settings = settings_from(config, [*workflow.configfiles[len(given) :], *given])
        prefix = _prefix(Path(settings.output_dir), workflow)
        # A module's `prefix:` goes before every path.
        folder = Path(workflow.modifier.modify_path(f"{prefix}work")).resolve().parent
        if not workflow.is_main_process:
            # A cluster's job loads the workflow again; it must see the study that the run saw.
            return rebuild(Plan, read_json(folder / SAVED_PLAN))
        settings = replace(settings, output_dir=str(folder))
        study, cores = accept_study(settings), workflow.resource_settings.cores
        # Fits side by side use cores better than threads do, so threads get only the spare.
        threads = 1 if cores and _FITS * len(study.subjects) >= cores else THREADS
        sources = {
            subject.label: digest([subject, [stamp(f) for run in subject.runs for f in run.files]])
            for subject in study.subjects
        }
        atlas = settings.report.atlas or settings.modules.atlas
        stamps = {"modules": stamp(settings.modules.atlas)}
        stamps |= {"report": stamp(atlas), "names": stamp(names_table(atlas) if atlas else None)}
        return Plan(settings, study, threads, prefix, sources, stamps, receipts.incomplete(folder))


def _prefix(folder: Path, workflow: Any) -> str:
    path = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    if not _SPECIAL.search(str(path)):
        return f"{path}/" if path.parts else ""
    if workflow.overwrite_workdir:
        raise InputError(
            f"{folder}: with --directory, Snakemake cannot take braces, angle brackets or quotes "
            "in a path. Choose another output_dir."
        )
    workflow.workdir(folder)
    return ""
