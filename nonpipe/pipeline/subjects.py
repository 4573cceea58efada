"""The study that the settings name, be it on disk or the demo that is yet to be simulated."""

from pathlib import Path
from typing import Any

from nonpipe.config import Settings
from nonpipe.errors import InputError
from nonpipe.outputs import DEMO
from nonpipe.simulate.design import SPACE, TASK, Design
from nonpipe.study.records import Study, Subject


def is_demo(settings: Settings) -> bool:
    return not (settings["input_dir"] or settings["samples"])


def name_study(settings: Settings) -> Study:
    """Find the study. The demo's subjects have no runs yet; `load_subject` finds those later."""
    if not is_demo(settings):
        from nonpipe.study.find import find_study

        return find_study(settings)
    labels = Design().labels
    asked = settings["select"]["subjects"] or labels
    chosen = sorted({label.removeprefix("sub-").zfill(2) for label in asked})
    if not set(chosen) <= set(labels) or settings["select"]["task"] not in (None, TASK):
        raise InputError(
            f"input_dir is not set, and the demo study has only the task {TASK} and the subjects "
            f"{', '.join(labels)}. Set input_dir, or change select."
        )
    subjects = [Subject(label, [], 0.0, 0.0, None, None, []) for label in chosen]
    return Study(TASK, TASK, SPACE, subjects, sorted({*labels} - {*chosen}), True, True, [])


def load_subject(source: dict[str, Any]) -> Subject:
    """The subject that `Plan.source` describes."""
    if "demo" not in source:
        return Subject.from_dict(source["subject"])
    from nonpipe.study.find import find_study

    return find_study(source["demo"] | {"input_dir": str(Path(DEMO).resolve())}).subjects[0]
