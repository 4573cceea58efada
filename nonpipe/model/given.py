"""From a notebook's images and tables to a sample sheet, so that they are read as a study's are."""

import sys
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pandas

from nonpipe.errors import InputError
from nonpipe.io.maps import as_gifti, mesh_gifti
from nonpipe.io.tables import plain_name
from nonpipe.study.bids.inheritance import parse
from nonpipe.study.participants import LABEL_COLUMNS


def write_sheet(folder: Path, runs: Any, t_r: float | None, **columns: Any) -> Path:
    """Each of the `columns` holds one value for all `runs`, or a list with one for each."""
    runs = list(runs) if isinstance(runs, list | tuple) else [runs]
    sheet: dict[str, Any] = {}
    for name, given in ({"bold": runs} | columns).items():
        values = list(given) if isinstance(given, list | tuple) else [given] * len(runs)
        if len(values) != len(runs):
            raise InputError(
                f"{name}: {len(values)} are given for {len(runs)} runs. Give one for each."
            )
        sheet[name] = [
            str(_named_subject(sheet["bold"][k]) if value is None else value)
            if name == "subject"
            else _as_file(value, folder / f"{name}-of-run-{k + 1}")
            for k, value in enumerate(values)
        ]
    sheet["mesh"] = [_mesh_file(run, folder / f"mesh-{k + 1}") for k, run in enumerate(runs)]
    pandas.DataFrame(sheet | {"t_r": t_r}).to_csv(folder / "runs", sep="\t", index=False)
    return folder / "runs"


def write_participants(folder: Path, table: Any) -> Path | None:
    """A data frame's index gives the subjects' labels, unless it merely counts the rows."""
    if isinstance(table, pandas.DataFrame) and not isinstance(table.index, pandas.RangeIndex):
        named = set(map(plain_name, map(str, table.columns))) & set(map(plain_name, LABEL_COLUMNS))
        table = table if named else table.reset_index(names=LABEL_COLUMNS[0])
    return _as_file(table, folder / "participants")


def _named_subject(bold: Path | None) -> str:
    return parse(bold or Path()).entities.get("sub", "01")


def _is_surface_image(value: Any) -> bool:
    """Whoever has one has imported nilearn, which is slow to import."""
    return isinstance(value, getattr(sys.modules.get("nilearn.surface"), "SurfaceImage", ()))


def _sides(parted: Any, stem: Path) -> list[Any]:
    if parted.parts.keys() != {"left", "right"}:
        raise InputError(
            f"{stem.name}: its other hemisphere is missing. Give a left and a right part."
        )
    return [parted.parts["left"], parted.parts["right"]]


def _mesh_file(run: Any, stem: Path) -> Path | None:
    if not _is_surface_image(run):
        return None
    return _write_pair(
        [mesh_gifti(own.coordinates, own.faces) for own in _sides(run.mesh, stem)], stem, "surf"
    )


def _write_pair(images: list[Any], stem: Path, kind: str) -> Path:
    paths = [stem.with_name(f"{stem.name}_hemi-{side}_data.{kind}.gii") for side in "LR"]
    for image, path in zip(images, paths, strict=True):
        image.to_filename(path)
    return paths[0]


def _as_file(value: Any, stem: Path) -> Path | None:
    if value is None or isinstance(value, str | Path):
        return Path(value).expanduser().absolute() if value else None
    if _is_surface_image(value):
        sides = (np.reshape(part, (len(part), -1)).T for part in _sides(value.data, stem))
        return _write_pair([as_gifti(own, k, {}, "") for k, own in enumerate(sides)], stem, "func")
    if isinstance(value, nibabel.Cifti2Image):
        kind = "dtseries" if stem.name.startswith("bold") else "dscalar"
        # A copy, since saving would give the user's image this file's name.
        value.__class__(value.dataobj, value.header).to_filename(
            path := stem.with_suffix(f".{kind}.nii")
        )
    elif isinstance(value, nibabel.spatialimages.SpatialImage):
        if not value.in_memory and (source := value.get_filename()):
            return Path(source).absolute()  # with its sidecar beside it
        data = np.asanyarray(value.dataobj)
        data = data if data.dtype.kind in "iuf" else data.astype(np.uint8)
        image = nibabel.Nifti1Image(data, value.affine, value.header, dtype=data.dtype)
        image.to_filename(path := stem.with_suffix(".nii"))
    elif isinstance(value, pandas.DataFrame):
        value.to_csv(path := stem.with_suffix(".tsv"), sep="\t", index=False, na_rep="n/a")
    elif isinstance(value, np.ndarray) and stem.name.startswith("confounds") and value.ndim == 2:
        np.savetxt(path := stem.with_suffix(".txt"), value)
    else:
        raise InputError(
            f"{stem.name}: is a {type(value).__name__}. Give a path, an image or a DataFrame."
        )
    return path
