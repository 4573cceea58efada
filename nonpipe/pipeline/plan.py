"""The plan of a run: its settings, its subjects, and what each rule is told of them."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from nonpipe import config
from nonpipe.brain.couplings import THREADS
from nonpipe.errors import InputError
from nonpipe.files import read_json
from nonpipe.outputs import SAVED_STUDY, Outputs
from nonpipe.pipeline import lock, receipts
from nonpipe.pipeline.sources import digest, stamp
from nonpipe.pipeline.subjects import accept_study, is_demo
from nonpipe.study.records import Study

# Settings on which the results do not depend, but for the choice of runs.
_ASIDE = ("input_dir", "events_dir", "samples", "output_dir", "select", "theory", "sweep")
_FITS = 4  # of a subject's couplings: the data, its surrogate and its halves


class Plan:
    def __init__(self, settings: config.Settings, study: Study, threads: int) -> None:
        self.settings, self.study, self.threads = settings, study, threads
        self.outputs = Outputs(study.task, study.space)
        self.subjects = {subject.label: subject for subject in study.subjects}
        self.demo = is_demo(settings)
        self.source = cache(self._source)

    @property
    def usable(self) -> list[str]:
        """Labels of the subjects whose files are in order."""
        return [label for label, subject in self.subjects.items() if not subject.problem]

    @property
    def about(self) -> dict[str, Any]:
        """The study without its subjects, for the rules that publish."""
        keys = ("task", "task_name", "space", "simulated")
        return {key: getattr(self.study, key) for key in keys}

    @cached_property
    def method(self) -> config.Settings:
        """The settings that shape a subject's result."""
        method = {key: value for key, value in self.settings.items() if key not in _ASIDE}
        for section in ("modules", "report"):
            atlas = method[section]["atlas"]
            method[section] = method[section] | {"atlas_stamp": atlas and stamp(atlas)}
        return method

    def given(self, *keys: str) -> Callable[[Any], Any]:
        """Some settings, as a rule's param. A function, so that braces in them stay as they are."""
        values = {key: self.method.get(key, self.settings[key]) for key in keys}
        return lambda wildcards: values

    def _source(self, label: str) -> dict[str, Any]:
        """All that decides what is read for a subject."""
        if self.demo:
            keys = ("events_dir", "samples", "design", "phase")
            select = self.settings["select"] | {"subjects": [label]}
            return {"demo": {key: self.settings[key] for key in keys} | {"select": select}}
        subject = self.subjects[label]
        stamps = [stamp(file) for run in subject.runs for file in run.files]
        return {"subject": asdict(subject), "stamps": digest(stamps)}

    def basis(self, label: str | None = None) -> dict[str, Any]:
        """What the published files of a subject, or of the group, stand on."""
        labels = [label] if label else self.subjects
        sources = {label: digest(self.source(label)) for label in labels}
        return {"method": self._method_digest, "sources": sources, "about": self.about}

    @cached_property
    def _method_digest(self) -> str:
        return digest(self.method)

    def is_stale(self, basis: dict[str, Any]) -> bool:
        """Whether files on this basis would mislead. Those of other tasks and spaces stay."""
        about = basis["about"]
        if (about["task"], about["space"]) != (self.study.task, self.study.space):
            return bool(about["simulated"]) and not self.study.simulated
        return basis["method"] != self._method_digest or not all(
            source == digest(self.source(label))
            if label in self.subjects
            else label in self.study.unselected
            for label, source in basis["sources"].items()
        )


def load_plan(workflow: Any, defaults: Path) -> Plan:
    """Settle the run that Snakemake was asked for, and move into its output folder."""
    with refusing():
        layers = map(config.read_layer, [defaults, *workflow.overwrite_configfiles])
        settings = config.resolve(
            [*layers, *config.from_snakemake(workflow.config_settings.config or {})]
        )
        folder = Path(settings["output_dir"])
        if not workflow.is_main_process:
            # A cluster's job loads the workflow again; it must see the study that the run saw.
            os.chdir(folder)
            saved = read_json(SAVED_STUDY)
            return Plan(saved["settings"], Study.from_dict(saved["study"]), saved["threads"])
        study, cores = accept_study(settings), workflow.resource_settings.cores
        # Fits side by side use cores better than threads do, so threads get only the spare.
        plan = Plan(
            settings, study, 1 if cores and _FITS * len(study.subjects) >= cores else THREADS
        )
        try:
            folder.mkdir(parents=True, exist_ok=True)
            os.chdir(folder)
            if not workflow.dryrun:
                lock.claim()
                receipts.void_incomplete()
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}. Choose another output_dir.") from None
        return plan


@contextmanager
def refusing() -> Iterator[None]:
    """Turn unusable input into its message and exit status 2, with no traceback."""
    try:
        yield
    except InputError as error:
        print(f"nonpipe: {error}", file=sys.stderr)
        raise SystemExit(2) from None
