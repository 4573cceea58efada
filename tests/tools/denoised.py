"""One task run as XCP-D writes it, and the correlation that it should give."""

import json

import numpy as np
import pandas as pd
import pytest

from nonpipe.brain.parcels.analytic import analytic_signal, continuous_correlation, task_regressors
from nonpipe.errors import InputError
from nonpipe.study.scans.motion import MOTION
from tests.parcels.stored import CLEAN, COUNT, NAMES, T_R, VOLUMES, surveyed
from tests.study.tiny import save, write_events, write_table

ONSETS, DURATION = np.arange(12, 170, 26), 10.0
CENSORED = [0, 17, 18, 19, 55, 90]
SERIES = "space-S_seg-Own_stat-mean_timeseries.tsv"
IMAGE = "space-S_res-2_desc-denoised_bold.nii.gz"


def band_pass(low, high):
    return {"Bandpass filter": {"High-pass cutoff (Hz)": low, "Low-pass cutoff (Hz)": high}}


def motion_table(seed=0, volumes=VOLUMES, radius=35):
    parameters = np.random.default_rng(seed).normal(size=(volumes, 6)) * np.repeat([0.02, 3e-4], 3)
    steps = np.abs(np.diff(parameters, axis=0)) @ np.repeat([1, radius], 3)
    return pd.DataFrame(parameters, columns=MOTION).assign(framewise_displacement=[0, *steps])


class Written:
    """A run's series, and an image with one voxel for each parcel. `name` follows the subject."""

    def __init__(self, root, name="task-go", values=CLEAN, subject="01", session=None, **sidecar):
        home = [f"sub-{subject}", *([f"ses-{session}"] if session else [])]
        self.root = root
        self.start = root.joinpath(*home, "func", "_".join([*home, name]))
        self.series, self.image = self.path(SERIES), self.path(IMAGE)
        write_table(self.series, dict(zip(NAMES, values.T, strict=True)))
        save(self.image, values.T.reshape(5, 3, 2, -1))
        save(root / "labels.nii.gz", np.arange(1, COUNT + 1, dtype="i2").reshape(5, 3, 2))
        described = self.path(IMAGE.replace(".nii.gz", ".json"))
        described.write_text(json.dumps({"RepetitionTime": T_R} | sidecar))

    def path(self, ending):
        return self.start.with_name(f"{self.start.name}_{ending}")

    def outliers(self, censored, volumes=VOLUMES, tag=""):
        flags = np.isin(np.arange(volumes), censored).astype(int)
        write_table(self.path("outliers.tsv"), {f"framewise_displacement{tag}": flags})

    def motion(self, table):
        table.to_csv(self.path("motion.tsv"), sep="\t", index=False)

    def quality(self, extension="tsv", **counts):
        table = pd.DataFrame({"sub": ["01"]} | counts)
        path = self.path(f"space-S_desc-linc_qc.{extension}")
        table.to_csv(path, sep="," if extension == "csv" else "\t", index=False)


def raw_events(root, name="task-go", shift=0):
    path = root / f"sub-01/func/sub-01_{name}_events.tsv"
    write_events(path, ONSETS + shift, DURATION)
    return path


def given_as(way, *runs, events=None):
    """The settings that analyse `runs` in parcels, as series or images of a folder or a sheet."""
    root, (kind, place) = runs[0].root, way.split(" in a ")
    given = {"parcels.only": True}
    if kind == "images":
        given["parcels.atlas"] = root / "labels.nii.gz"
    if place == "folder":
        return given | {"input_dir": root}
    column = "bold" if kind == "images" else "timeseries"
    rows = {
        "subject": [run.start.name.split("_")[0] for run in runs],
        column: [run.image if kind == "images" else run.series for run in runs],
        "events": events or [""] * len(runs),
    }
    write_table(root / "samples.tsv", rows)
    return given | {"samples": root / "samples.tsv"}


WAYS = [f"{kind} in a {place}" for kind in ("series", "images") for place in ("folder", "sheet")]


def signal_of(values=CLEAN, dummies=0, censored=(), task=False, band=(0.01, 0.1)):
    """`values` and `censored` count from the first volume that was acquired."""
    volumes = np.arange(dummies, len(values))
    events = [(onset, DURATION, "tone") for onset in ONSETS] if task else []
    regressors = task_regressors(T_R * volumes, events, np.inf)
    return analytic_signal(values[dummies:], T_R, band, regressors, ~np.isin(volumes, censored))


def correlation_of(*signals):
    return pytest.approx(continuous_correlation(np.vstack(signals)), abs=1e-4)


def refusal(given):
    with pytest.raises(InputError) as error:
        surveyed(given).accepted()
    return str(error.value)
