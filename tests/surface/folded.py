"""A small cortex whose geodesic distances are known: each hemisphere is one folded sheet."""

import json
from dataclasses import replace

import nibabel
import numpy as np
from nibabel import cifti2, gifti

from nonpipe.config import layers
from nonpipe.spaces import Surface
from nonpipe.stages.subject import phase
from nonpipe.study.survey import find_study
from tests.study.tiny import ONSETS, PERIOD, T_R, VOLUMES, write_events

LENGTH, WIDTH, STEP = 40, 8, 2.0  # vertices along the fold and across it; mm
N = LENGTH * WIDTH
ALONG, ACROSS = np.divmod(np.arange(N), WIDTH)
FLAT = STEP * np.c_[ALONG, ACROSS]
PEAK = np.linspace(3, 9, 2 * N + 16)  # seconds, at each vertex and then at 16 voxels
BOX = np.argwhere(np.ones((4, 2, 2)))  # two structures that touch


def mesh(side, length=LENGTH):
    """The second half of the sheet lies one step above the first, as the banks of a sulcus do."""
    along, across = np.divmod(np.arange(length * WIDTH), WIDTH)
    upper = along >= length // 2
    points = (
        STEP
        * np.c_[15 * (2 * side - 1) + across, np.where(upper, length - 1 - along, along), upper]
    )
    a = np.flatnonzero((along < length - 1) & (across < WIDTH - 1))
    faces = np.vstack([np.c_[a, a + 1, a + WIDTH], np.c_[a + 1, a + WIDTH + 1, a + WIDTH]])
    return points.astype("f4"), faces.astype("i4")


def sheets():
    (left, faces), (right, _) = mesh(0), mesh(1)
    geometry = {"coordinates": np.vstack([left, right]), "faces": np.vstack([faces, faces + N])}
    return replace(Surface.of_hemispheres(N, N), **geometry)


def series(seed=0):
    """(volumes, locations) whole numbers."""
    wave = np.cos(2 * np.pi * (T_R * np.arange(VOLUMES)[:, None] - ONSETS[0] - PEAK) / PERIOD)
    return np.rint(1000 + 100 * wave + np.random.default_rng(seed).normal(size=wave.shape)).astype(
        "f4"
    )


def _save(arrays, path, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    gifti.GiftiImage(darrays=arrays, **options).to_filename(path)


def save_meshes(folder, name, length=LENGTH):
    """`name` has {} for L and R. Returns the left file."""
    for side, letter in enumerate("LR"):
        parts = zip(mesh(side, length), ("pointset", "triangle"), strict=True)
        _save([gifti.GiftiDataArray(*part) for part in parts], folder / name.format(letter))
    return folder / name.format("L")


def save_pair(folder, name, rows, names=None, **meta):
    table = gifti.GiftiLabelTable()
    for key, text in (names or {}).items():
        table.labels.append(gifti.GiftiLabel(key, 1, 0, 0, 1))
        table.labels[-1].label = text
    for letter, half in zip("LR", np.split(np.atleast_2d(rows), 2, axis=1), strict=True):
        arrays = [gifti.GiftiDataArray(row, meta=gifti.GiftiMetaData(meta)) for row in half]
        _save(arrays, folder / name.format(letter), labeltable=table)
    return folder / name.format("L")


def save_cifti(path, values, rows=None, turned=False, hemispheres=2):
    """The first 8 vertices of each side are the medial wall. `turned` gives another order."""
    affine, voxels = np.diag([2.0, 2, 2, 1]), BOX.copy()
    if turned:
        affine[0], voxels[:, 0] = [-2, 0, 0, 6], 3 - BOX[:, 0]
    parts, step = [], -1 if turned else 1
    for side, name in enumerate(["CortexLeft", "CortexRight"][:hemispheres]):
        vertices = np.arange(WIDTH, N)
        parts.append((cifti2.BrainModelAxis.from_surface(vertices, N, name), side * N + vertices))
    for name, own in (("thalamus_left", np.arange(8)), ("putamen_left", np.arange(8, 16))):
        axis = cifti2.BrainModelAxis(name, voxels[own[::step]], None, affine, (4, 2, 2))
        parts.append((axis, 2 * N + own[::step]))
    axes, columns = zip(*parts[::step], strict=True)
    header = rows or cifti2.SeriesAxis(0, T_R, len(values)), sum(axes[1:], axes[0])
    path.parent.mkdir(parents=True, exist_ok=True)
    nibabel.Cifti2Image(values[:, np.concatenate(columns)], header).to_filename(path)
    return path


def add_subject(root, label="01", name="hemi-{}_space-fsnative_bold.func.gii", **options):
    """An fMRIPrep subject with its own mesh. Returns its run's file."""
    func, stem = root / f"sub-{label}/func", f"sub-{label}_task-beep_"
    write_events(func / f"{stem}events.tsv")
    (root / "task-beep_bold.json").write_text(json.dumps({"RepetitionTime": T_R}))
    space = "" if "fsnative" in name else "space-fsLR_"
    save_meshes(root / f"sub-{label}/anat", f"sub-{label}_hemi-{{}}_{space}midthickness.surf.gii")
    values = series(seed=max(int(label) - 1, 0))  # a copy of a run would be excluded
    if name.endswith(".gii"):
        return save_pair(func, stem + name, values[:, : 2 * N])
    return save_cifti(func / (stem + name), values, **options)


def settings(root, **given):
    own = {key.replace("__", "."): value for key, value in given.items()}
    source = {"samples" if root.is_file() else "input_dir": root, "phase.smoothing_fwhm": 0}
    return layers.resolve([("base", source), ("test", own)])


def study(root, **given):
    return find_study(settings(root, **given))


def scan(root, number=0, **given):
    return phase.run(study(root, **given).subjects[number], settings(root, **given).phase)[0]
