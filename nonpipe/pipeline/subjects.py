"""The study that the settings name, be it on disk or the demo that is yet to be simulated."""

from pathlib import Path
from typing import Any

from nonpipe.config import Settings
from nonpipe.errors import InputError
from nonpipe.outputs import DEMO
from nonpipe.pipeline.folder import check_output_folder
from nonpipe.simulate.design import SPACE, TASK, Design
from nonpipe.study.atlas import atlas_refusals
from nonpipe.study.find import Survey, find_study, survey_study
from nonpipe.study.labels import pick
from nonpipe.study.records import Study, Subject


def is_demo(settings: Settings) -> bool:
    return not (settings["input_dir"] or settings["samples"])


def accept_study(settings: Settings) -> Study:
    """The study, if a run may start on it and write into its output folder."""
    check_output_folder(settings)
    study = review(settings).accepted()
    _check_apart(study, settings)
    return study


def review(settings: Settings) -> Survey:
    """Every check of the input, for `nonpipe check` and for a run alike."""
    survey = _survey_demo(settings) if is_demo(settings) else survey_study(settings)
    if settings["err"]["scope"] == "group" and not survey.study.aligned:
        survey.refusals.append(
            "err.scope is group, but each subject lies in a space of its own. "
            "Normalise the images first, or set err.scope to subject."
        )
    return survey


def _survey_demo(settings: Settings) -> Survey:
    """The demo's subjects have no runs yet; `load_subject` finds those later."""
    labels, select = Design().labels, settings["select"]
    try:
        chosen = pick(select["subjects"] or labels, labels, "select.subjects", "sub")
        pick([select["task"] or TASK], [TASK], "select.task", "task")
    except InputError as error:
        raise InputError(
            f"input_dir is not set, so the input is the demo study.\n{error}"
        ) from None
    subjects = [Subject(label, [], 0.0, 0.0, None, None, []) for label in chosen]
    study = Study(TASK, TASK, SPACE, subjects, sorted({*labels} - {*chosen}), True, True, [])
    return Survey(study, atlas_refusals(settings, None, aligned=True), {})


def _check_apart(study: Study, settings: Settings) -> None:
    """Refuse to write among files that the settings name only by way of a sheet or a derivative."""
    output = Path(settings["output_dir"])
    homes = {Path(run.bold[0]).parent for subject in study.subjects for run in subject.runs}
    homes |= {Path(settings["samples"]).parent} if settings["samples"] else set()
    for home in sorted(path.resolve() for path in homes):
        if home == output or (
            home.is_relative_to(output) and home.relative_to(output).parts[0].startswith("sub-")
        ):
            raise InputError(
                f"{output}: the output folder is, or holds, the input folder {home}. "
                "Choose another output_dir."
            )


def load_subject(source: dict[str, Any]) -> Subject:
    """The subject that `Plan.source` describes."""
    if "demo" not in source:
        return Subject.from_dict(source["subject"])
    return find_study(source["demo"] | {"input_dir": str(Path(DEMO).resolve())}).subjects[0]
