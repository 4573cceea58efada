"""What each subject's results are made from, so that a change shows even if it is not selected."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.export.names import Outputs
from nonpipe.run.digests import digest
from nonpipe.run.stamps import file_stamp, run_stamps
from nonpipe.study.images.atlas import atlas_files
from nonpipe.study.records import Run
from nonpipe.study.study import Study
from nonpipe.study.survey import survey_study


@dataclass(frozen=True)
class SubjectInputs:
    """A subject's input as it is now.

    Attributes
    ----------
    digest : of the content and the timing, but not of the paths or the files' times
    modified : when the newest file was written, in seconds
    """

    digest: str
    modified: float


def of_selected(study: Study) -> dict[str, SubjectInputs]:
    """By label, for the subjects that can be read."""
    in_parcels, atlas = dict[str, list[Run]](), list[object]()
    if study.parcels:
        parcels = study.parcels.parcels
        in_parcels = {s.label: [source.run for source in s.runs] for s in study.parcels.subjects}
        atlas = [digest([parcels.names, *map(file_stamp, atlas_files(parcels.image))])]
    found = {}
    for subject in study.subjects:
        if runs := subject.runs or in_parcels.get(subject.label):
            paths = (Path(path) for run in runs for path in run.files + run.event_files)
            found[subject.label] = SubjectInputs(
                digest([*atlas, *map(_content, runs)]),
                max((path.stat().st_mtime for path in paths if path.exists()), default=0),
            )
    return found


def of_unselected(study: Study, settings: Settings) -> dict[str, SubjectInputs]:
    """Likewise for those that have results of this task and space."""
    outputs, folder = Outputs.of(study), Path(settings.output_dir)
    labels = [label for label in study.unselected if _has_results(folder, outputs, label)]
    if labels and (settings.input_dir or settings.samples):
        chosen = replace(settings, select=replace(settings.select, subjects=labels), lesions=None)
        with suppress(InputError):
            others = survey_study(chosen).study
            if Outputs.of(others).entities == outputs.entities:
                return of_selected(others)
    return {}


def _has_results(folder: Path, outputs: Outputs, label: str) -> bool:
    return any(folder.glob(f"sub-{label}/func/sub-{label}_task-{outputs.task}_*"))


def _content(run: Run) -> list[object]:
    stamps = [*run_stamps(run), *map(file_stamp, run.event_files)]
    timing = run.t_r, run.start_time, run.skipped, run.dropped
    content: list[object] = [[stamp[0] for stamp in stamps if stamp], timing]
    return [*content, run.layer] if run.layer else content
