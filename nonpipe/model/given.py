"""From a notebook's images and tables to a sample sheet, so that they are read as a study's are."""

from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pandas

from nonpipe.errors import InputError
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


def _as_file(value: Any, stem: Path) -> Path | None:
    if value is None or isinstance(value, str | Path):
        return Path(value).expanduser().absolute() if value else None
    if isinstance(value, nibabel.spatialimages.SpatialImage):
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
            f"{stem.name}: is a {type(value).__name__}. Give a path, a NIfTI image or a DataFrame."
        )
    return path
