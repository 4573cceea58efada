"""Write a simulated study as an fMRIPrep folder, with the truth beside it."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np

from nonpipe import __version__
from nonpipe.errors import InputError
from nonpipe.io.files import whole, write_json, write_table
from nonpipe.io.maps import write_image
from nonpipe.simulate import cortex
from nonpipe.simulate.anatomy import MODULE_NAMES, Truth, plant
from nonpipe.simulate.design import SPACE, TASK, Design
from nonpipe.spaces import Grid, Space, Surface
from nonpipe.spaces.grid import MNI

_MOTION = [f"{kind}_{axis}" for kind in ("trans", "rot") for axis in "xyz"]
_LABEL_FILES = {
    None: ["{}.nii.gz"],
    "gifti": ["hemi-L_{}.label.gii", "hemi-R_{}.label.gii"],
    "cifti": ["{}.dlabel.nii"],
}
_BRIGHTEST = 2000  # the signal of the brightest tissue; leaves room in int16


def simulate_study(folder: str | Path, design: Design) -> None:
    """Write a simulated study as an fMRIPrep folder, with its ground truth.

    ``truth/`` holds label images of the modules, their connector zones and the zones' decoys.
    If the anatomy varies between subjects, ``truth/sub-X/`` holds each subject's images.
    ``dataset_description.json`` is written last, so a folder that has it is complete.

    Parameters
    ----------
    folder : str or pathlib.Path
        A new or empty folder.
    design : Design
        What to simulate.

    Raises
    ------
    nonpipe.errors.InputError
        If the folder already holds files.
    """
    folder = Path(folder)
    require_empty(folder)
    if design.surface:
        write_study(folder, design, "fsaverage5", *cortex.head(design.surface == "cifti"))
    else:
        write_study(folder, design, SPACE, *_head(design.voxel_size))


def require_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: already holds files. Name a new or empty folder.")


def write_study(
    folder: Path,
    design: Design,
    space_name: str,
    space: Space,
    mask: np.ndarray,
    brightness: np.ndarray,
) -> None:
    """`brightness` is the mean signal at the locations of `mask`."""
    from nonpipe.simulate import signal

    def planted(label: str | None) -> Truth:
        truth = plant(design, mask, space, int(label) if label else None)
        place = folder / "truth" / (f"sub-{label}" if label else "")
        for name in ("modules", "zones", "decoys") if design.displacement or not label else ():
            forms = _LABEL_FILES[design.surface]
            paths = [place / form.format(f"space-{space_name}_desc-{name}_dseg") for form in forms]
            write_image(paths, getattr(truth, name), space, MNI, f"Simulated {name}")
        return truth

    planted(None)
    write_table(
        folder / "truth/dseg.tsv", {"index": range(1, len(MODULE_NAMES) + 1), "name": MODULE_NAMES}
    )

    for label in design.labels:
        rng = np.random.default_rng([design.seed, int(label)])
        conditions, motion = signal.draw_conditions(design, rng), signal.draw_motion(design, rng)
        stem = f"{folder}/sub-{label}/func/sub-{label}_task-{TASK}"
        rows = design.events or [
            (onset, design.duration, f"condition{number + 1}")
            for onset, number in zip(design.onsets, conditions, strict=True)
        ]
        columns = zip(("onset", "duration", "trial_type"), zip(*rows, strict=True), strict=True)
        write_table(f"{stem}_events.tsv", dict(columns))
        write_table(f"{stem}_desc-confounds_timeseries.tsv", _confounds(motion))
        slabs = signal.draw_signal(design, mask, planted(label), conditions, motion, rng)
        scaled = (brightness * (1 + slab / 100) for slab in slabs)
        if isinstance(space, Surface):
            cortex.write_run(stem, space_name, scaled, space, design.t_r)
        elif isinstance(space, Grid):
            _write_volume_run(f"{stem}_space-{space_name}", scaled, mask, space, design)

    description = {
        "Name": "A study simulated by nonpipe",
        "BIDSVersion": "1.9.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "nonpipe simulate", "Version": __version__}],
        "Simulated": True,
        "Design": asdict(design),
    }
    write_json(folder / "dataset_description.json", description)


def _head(voxel_size: float) -> tuple[Grid, np.ndarray, np.ndarray]:
    """The usual MNI box at this voxel size, the brain in it, and the mean signal in the brain."""
    from nilearn.datasets import load_mni152_template

    affine = np.diag([voxel_size, voxel_size, voxel_size, 1.0])
    affine[:3, 3] = -90, -126, -72
    grid = Grid(tuple(int(extent / voxel_size) + 1 for extent in (180, 216, 180)), affine)
    template = load_mni152_template()
    anatomy = grid.resample(template.get_fdata(), Grid(template.shape, template.affine))
    mask = anatomy > 0.2
    return grid, mask, (_BRIGHTEST * (1 - anatomy[mask] / 3)).astype(np.float32)


def _confounds(motion: np.ndarray) -> dict[str, np.ndarray]:
    # Power's framewise displacement counts a rotation as the arc on a sphere of 50 mm.
    steps = np.abs(np.diff(motion, axis=0)) @ np.repeat([1, 50], 3)
    columns = dict(zip(_MOTION, motion.T, strict=True))
    return columns | {"framewise_displacement": np.append(np.nan, steps)}


def _write_volume_run(
    stem: str, slabs: Iterator[np.ndarray], mask: np.ndarray, grid: Grid, design: Design
) -> None:
    """Stream the volumes into a gzipped NIfTI file, which is never whole in memory."""
    import nibabel
    from isal import igzip

    write_image([f"{stem}_desc-brain_mask.nii.gz"], mask, grid, MNI, "Simulated")
    write_json(f"{stem}_desc-preproc_bold.json", {"TaskName": TASK, "RepetitionTime": design.t_r})
    path, header = f"{stem}_desc-preproc_bold.nii.gz", nibabel.Nifti1Header()
    header.set_data_shape((*grid.shape, len(design.times)))
    header.set_data_dtype(np.int16)
    header.set_sform(grid.affine, "mni")
    header.set_qform(grid.affine, "mni")
    header.set_zooms((*grid.voxel_size, design.t_r))
    header.set_xyzt_units("mm", "sec")
    header["descrip"] = b"Simulated"
    places = np.ravel_multi_index(np.nonzero(mask), grid.shape, order="F")
    volume = np.zeros(grid.size, dtype=np.int16)
    with whole(path) as stream, igzip.IGzipFile("", "wb", 1, stream, mtime=0) as packed:
        header.write_to(packed)
        for slab in slabs:
            for row in slab:
                volume[places] = np.rint(row)
                packed.write(volume.tobytes())
