"""Whether a run may start: on its study, or on the demo, and in its output folder."""

from pathlib import Path
from statistics import median

from nonpipe.brain.trials import FEW_TRIALS
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.export.names import DESCRIPTION
from nonpipe.io.files import read_json
from nonpipe.simulate.design import SPACE, TASK, Design
from nonpipe.study.findings import Survey
from nonpipe.study.images.atlas import atlas_refusals
from nonpipe.study.labels import pick
from nonpipe.study.records import Subject
from nonpipe.study.study import Study
from nonpipe.study.survey import compared, lesioned, survey_study

_accepted: dict[str, Study] = {}


def is_demo(settings: Settings) -> bool:
    return not (settings.input_dir or settings.samples)


def accept_study(settings: Settings, keep: bool = False) -> Study:
    """The study, if a run may start on it and write into its output folder.

    With `keep`, the next call gets the same study: the command asks, and then its workflow.
    """
    if study := _accepted.pop(repr(settings), None):
        return study
    check_output_folder(settings)
    study = review(settings).accepted()
    _check_apart(study, settings)
    if keep:
        _accepted[repr(settings)] = study
    return study


def review(settings: Settings) -> Survey:
    """Every check of the input, for `nonpipe check` and for a run alike."""
    survey = _survey_demo(settings) if is_demo(settings) else survey_study(settings)
    study, asked = survey.study, settings.modules
    for key, scope in (("err.scope", settings.err.scope), ("modules.scope", asked.scope)):
        if scope == "group" and not study.aligned:
            survey.refusals.append(
                f"{key} is group, but the images are in native space. "
                f"Normalise them to a standard space, or set {key} to subject."
            )
    references = {subject.reference for subject in study.subjects if subject.runs}
    if len(references) > 1 and "group" in (settings.err.scope, asked.scope):
        survey.refusals.append(
            "err.scope or modules.scope is group, but only some subjects have a periodic design. "
            "Set design.reference to predicted."
        )
    window = settings.err.window
    if "predicted" in references and window != "auto" and not window[0] < 0 < window[1]:
        study.notes.append(
            "err.window is relative to the predicted response in this study. It does not include "
            "0 s, so it excludes responses of the usual latency. Set err.window to auto, or to a "
            "range around 0."
        )
    trials = [subject.n_trials for subject in study.subjects if subject.runs]
    poolable = study.aligned and len(trials) > 1 and asked.scope == "subject"
    if poolable and (usual := median(trials)) < FEW_TRIALS:
        study.notes.append(
            f"With {usual:g} trials, subject-level modules are unreliable. Set modules.scope to "
            "group, to find one set of modules from all subjects' trials."
        )
    return survey


def _survey_demo(settings: Settings) -> Survey:
    """The demo's subjects have no runs yet; the rule `runs` finds those later."""
    labels, select, parcels = Design().labels, settings.select, settings.parcels
    if parcels.atlas or parcels.table or parcels.networks or parcels.only:
        raise InputError(
            "input_dir is not set, so the input is the demo study, which has no parcels. Set "
            "input_dir. `nonpipe simulate FOLDER --parcels 100` writes a study to try."
        )
    try:
        chosen = pick(select.subjects or labels, labels, "select.subjects", "sub")
        pick([select.task or TASK], [TASK], "select.task", "task")
    except InputError as error:
        raise InputError(
            f"input_dir is not set, so the input is the demo study.\n{error}"
        ) from None
    subjects = [Subject(label, [], 0.0, 0.0, None, None, []) for label in chosen]
    notes = [
        "This is the demo study, and its data are simulated. To analyse your own data, use the "
        "command nonpipe run, or set input_dir or samples in the config."
    ]
    study = Study(TASK, TASK, SPACE, subjects, sorted({*labels} - {*chosen}), True, True, notes)
    survey = Survey(study, atlas_refusals(settings, None, True, notes), {})
    return lesioned(compared(survey, settings, []), settings)


def _check_apart(study: Study, settings: Settings) -> None:
    """Refuse to write among files that the settings name only by way of a sheet or a derivative."""
    output = Path(settings.output_dir)
    runs = [run for subject in study.subjects for run in subject.runs]
    runs += [r.run for s in study.parcels.subjects for r in s.runs] if study.parcels else []
    homes = {Path(run.bold[0]).parent for run in runs}
    homes |= {Path(settings.samples).parent} if settings.samples else set()
    for home in sorted(path.resolve() for path in homes):
        if home == output or str(home).startswith(str(output / "sub-")):
            raise _overlap(output, "holds", home)


def _overlap(output: Path, relation: str, home: Path) -> InputError:
    cause = f"the output folder is, or {relation}, the input folder {home}"
    return InputError(f"{output}: {cause}. Choose another output_dir.")


def check_output_folder(settings: Settings) -> None:
    """Refuse an output folder in which results would mix with other data."""
    folder = Path(settings.output_dir)
    for root in map(Path, filter(None, [settings.input_dir, settings.events_dir])):
        # BIDS sets derivatives/NAME aside for results; the rest of a data set is not ours.
        if folder.is_relative_to(root) and root / "derivatives" not in folder.parents:
            raise _overlap(folder, "lies in", root)
    if (folder / DESCRIPTION).exists() and not _is_described_as_ours(folder):
        raise InputError(f"{folder}: holds another data set. Choose another output_dir.")


def _is_described_as_ours(folder: Path) -> bool:
    try:
        return bool(read_json(folder / DESCRIPTION)["GeneratedBy"][0]["Name"] == "nonpipe")
    except ValueError:  # a description that was cut short is written again
        return (folder / "work/run.lock").exists()
    except (OSError, LookupError, TypeError):
        return False
