"""A tiny fMRIPrep folder whose true phases are known, and ways to read it."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import nibabel
import numpy as np
import pytest

from nonpipe.config import layers
from nonpipe.errors import InputError
from nonpipe.stages.subject import phase
from nonpipe.study.scans.motion import MOTION
from nonpipe.study.survey import find_study

SPACE = "MNI152NLin2009cAsym"
SHAPE = (7, 6, 5)
T_R, PERIOD, VOLUMES = 1.5, 12.0, 72
ONSETS = 6 + PERIOD * np.arange(8)
AFFINE = nibabel.affines.from_matvec(np.diag([3.0, 3.0, 4.0]), [-9, -12, -6])
BRAIN = np.zeros(SHAPE, dtype=bool)
BRAIN[1:-1, 1:-1, 1:-1] = True
PEAK = np.linspace(3, 9, BRAIN.size).reshape(SHAPE)  # seconds after each onset


def signal(start=0.0, period=PERIOD, seed=0):
    """Whole numbers, so that every data type holds them exactly."""
    times = start + T_R * np.arange(VOLUMES)
    wave = np.cos(2 * np.pi * (times - ONSETS[0] - PEAK[..., None]) / period)
    noise = np.random.default_rng(seed).normal(size=wave.shape)
    return np.rint(np.where(BRAIN[..., None], 1000 + 100 * wave, 20) + noise).astype(np.float32)


def motion():
    columns = np.random.default_rng(1).normal(scale=0.01, size=(9, VOLUMES)).round(5)
    return dict(zip([*MOTION, "white_matter", "csf", "global_signal"], columns, strict=True))


def save(path, data, affine=AFFINE, step=T_R, unit="sec", kind=nibabel.Nifti1Image):
    image = kind(np.asarray(data, dtype=np.uint8 if data.dtype == bool else None), affine)
    image.header["pixdim"][4] = step
    if hasattr(image.header, "set_xyzt_units"):
        image.header.set_xyzt_units("mm", unit)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    image.to_filename(path)


def write_table(path, columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), "utf-8")


def write_events(path, onsets=ONSETS, duration=1.0, kind="tone", more=()):
    rows = [*((onset, duration, kind) for onset in onsets), *more]
    names = ("onset", "duration", "trial_type")
    write_table(path, dict(zip(names, zip(*rows, strict=True), strict=True)))


@dataclass
class Files:
    bold: Path
    sidecar: Path
    events: Path
    mask: Path
    confounds: Path

    def describe(self, **fields):
        self.sidecar.write_text(json.dumps(fields))

    def remove(self):
        for path in vars(self).values():
            path.unlink(missing_ok=True)


class Tiny:
    """A study with the subject 01, whose files are `first`."""

    def __init__(self, root):
        self.root, self._seeds = root, {}
        self.first = self.add("01")

    def add(self, label, run="", space=SPACE, form="", task="beep", session=None):
        folder, name = self.root / f"sub-{label}", f"sub-{label}"
        if session:
            folder, name = folder / f"ses-{session}", f"{name}_ses-{session}"
        stem = f"{folder}/func/{name}_task-{task}{run}"
        placed = stem + (f"_space-{space}" if space else "") + form
        files = Files(
            Path(f"{placed}_desc-preproc_bold.nii.gz"),
            Path(f"{placed}_desc-preproc_bold.json"),
            Path(f"{stem}_events.tsv"),
            Path(f"{placed}_desc-brain_mask.nii.gz"),
            Path(f"{stem}_desc-confounds_timeseries.tsv"),
        )
        # A copy of a run would be excluded, so each gets noise of its own.
        taken = {k for path, k in self._seeds.items() if path.exists() and path != files.bold}
        self._seeds[files.bold] = min({*range(len(taken) + 1)} - taken)
        save(files.bold, signal(seed=self._seeds[files.bold]))
        save(files.mask, BRAIN)
        files.describe(RepetitionTime=T_R)
        write_events(files.events)
        write_table(files.confounds, motion())
        return files

    def move(self, place):
        place.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(self.root, place)
        moved = (place / path.relative_to(self.root) for path in vars(self.first).values())
        self.root, self.first = place, Files(*moved)

    def settings(self, **given):
        """`design__t_r=2` stands for `design.t_r`. There is no smoothing unless it is asked for."""
        base = {"phase.smoothing_fwhm": 0} | (
            {} if "samples" in given else {"input_dir": self.root}
        )
        own = {key.replace("__", "."): value for key, value in given.items()}
        return layers.resolve([("base", base), ("test", own)])

    def study(self, **given):
        return find_study(self.settings(**given))

    def subject(self, **given):
        return self.study(**given).subjects[0]

    def scan(self, **given):
        return phase.run(self.subject(**given), self.settings(**given).phase)[0]

    def phases(self, **given):
        """Where each voxel lies, and its response in every trial."""
        scan, trials, *_ = phase.run(self.subject(**given), self.settings(**given).phase)
        return np.column_stack([scan.space.world(scan.voxels), trials.unpack().T])

    def notes(self, **given):
        study = self.study(**given)
        return "\n".join([*study.notes, *study.subjects[0].notes])

    def refusal(self, **given):
        """Why the study is refused, though another subject is in order."""
        if not (self.root / "sub-99").exists():
            self.add("99")
        with pytest.raises(InputError) as error:
            self.study(**given)
        return str(error.value)

    def problem(self, **given):
        """Why the first subject is excluded, while another goes on."""
        if not (self.root / "sub-99").exists():
            self.add("99")
        first, *_, last = self.study(**given).subjects
        assert last.problem is None
        return first.problem


def assert_same(found, expected):
    """Equal but for float32's last digit. A clock that is off by 1 ms fails this."""
    np.testing.assert_allclose(found, expected, rtol=1e-4)


def peak_error(scan):
    """The largest distance, in seconds, from the true time to peak."""
    return np.abs(scan.peak - PEAK.ravel()[scan.voxels]).max()


def snapshot(folder):
    return {path: (path.lstat().st_size, path.lstat().st_mtime_ns) for path in folder.rglob("*")}
