"""Find a study's subjects and runs, reading headers and small files only."""

from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.brain.trials import find_period, merge_events
from nonpipe.config import Settings
from nonpipe.errors import InputError
from nonpipe.study.bids import BidsFile, Folder, read_sidecar
from nonpipe.study.confounds import MOTION
from nonpipe.study.images import open_image
from nonpipe.study.records import Run, Study, Subject
from nonpipe.study.tables import read_table


def find_study(settings: Settings) -> Study:
    """The study that the settings name."""
    root = Path(settings["input_dir"])
    if not root.is_dir():
        raise InputError(f"{root}: no such folder. Set input_dir to a BIDS or fMRIPrep folder.")
    folder = Folder(root)
    images = folder.bold_images()
    if not images:
        raise InputError(f"{root}: no sub-*/func/*_bold.nii[.gz]. Give a BIDS or fMRIPrep folder.")
    chosen: dict[str, Any] = {}
    for key in ("task", "space"):
        labels = {image.entities.get(key) for image in images}
        chosen[key] = settings["select"][key] or next(iter(labels))
        if chosen[key] not in labels or (len(labels) > 1 and not settings["select"][key]):
            names = ", ".join(sorted(map(str, labels)))
            raise InputError(f"{root}: its {key}s are {names}. Set select.{key} to one of them.")
        images = [image for image in images if image.entities.get(key) == chosen[key]]

    by_subject: dict[str, list[BidsFile]] = {}
    for image in images:
        by_subject.setdefault(image.entities["sub"], []).append(image)
    wanted = settings["select"]["subjects"] or list(by_subject)
    subjects = []
    for label in sorted(set(wanted) & set(by_subject)):
        try:
            subjects.append(_subject(label, by_subject[label], folder, settings))
        except InputError as error:
            subjects.append(Subject.unusable(label, str(error)))
    description = root / "dataset_description.json"
    return Study(
        task=chosen["task"],
        task_name=chosen["task"],
        space=chosen["space"],
        subjects=subjects,
        unselected=sorted(set(by_subject) - set(wanted)),
        aligned=len(subjects) == 1 or chosen["space"] not in (None, "T1w"),
        simulated=description.exists() and read_sidecar(description).get("Simulated") is True,
        notes=[],
    )


def _subject(label: str, images: list[BidsFile], folder: Folder, settings: Settings) -> Subject:
    runs, durations = [], []
    for image in images:
        events = folder.inherited(image, "events", (".tsv",))
        metadata = folder.metadata(image)
        if not events or "RepetitionTime" not in metadata:
            raise InputError(f"{image.path}: needs an events file and a RepetitionTime. Add them.")
        table = read_table(events[-1].path, ["onset"])
        onset, duration = (table.numbers(name) for name in ("onset", "duration"))
        onsets, lengths, first = merge_events(onset, np.nan_to_num(duration))
        durations += list(lengths)
        masks = folder.inherited(image, "mask", (".nii", ".nii.gz"))
        confounds = folder.inherited(image, "timeseries", (".tsv",))
        regress = confounds and settings["phase"]["confounds"] != "none"
        runs.append(
            Run(
                bold=[str(image.path)],
                shape=[int(n) for n in open_image(image.path).shape],
                t_r=float(metadata["RepetitionTime"]),
                start_time=float(metadata.get("StartTime", 0)),
                onsets=onsets.tolist(),
                conditions=[
                    table.text("trial_type")[k] if table.has("trial_type") else "trial"
                    for k in first
                ],
                mask=str(masks[-1].path) if masks else None,
                confounds=str(confounds[-1].path) if regress else None,
                confound_columns=MOTION if regress else [],
                skipped=[],
            )
        )
    period = find_period([np.array(run.onsets) for run in runs])
    return Subject(label, runs, period, float(np.median(durations)), None, None, [])
