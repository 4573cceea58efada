"""From the estimator's arguments to a sample sheet and its settings."""

import os
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import replace
from functools import partial
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from nonpipe.config import layers
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.matrix_file import read_matrix
from nonpipe.io.series_file import VOLUMES_IN_ROWS, is_symmetric
from nonpipe.io.tables import plain_name
from nonpipe.io.time_series import SUFFIXES
from nonpipe.model.frames import (
    store_confounds,
    store_events,
    store_matrix,
    store_parcels,
    store_participants,
    store_series,
    store_sheet,
)
from nonpipe.model.messages import SHEET, Wording
from nonpipe.model.stored_images import StoredImage, is_image, store_image
from nonpipe.study.bids.inheritance import parse
from nonpipe.study.comparisons.columns import named_columns
from nonpipe.study.labels import listed
from nonpipe.study.parcels.named_atlases import is_name
from nonpipe.study.sheets.named_runs import IMAGES, MATRICES, SERIES

_DEFAULT_LABEL = "01"


def store_arguments(
    given: dict[str, Any], folder: Path, wording: Wording, notes: list[str]
) -> Settings:
    """`given` holds the arguments of the estimator and of its `fit`, by name.

    The sheet is written into `folder`, and so is each argument that is not a file already.
    """
    runs = _each(given["run_imgs"], "run_imgs", None)
    if not runs:
        raise InputError("run_imgs: is empty. Give an image or a path for each run.")
    settings = _settings(given, runs, folder)
    if _is_stacked_last(given["run_imgs"], settings):
        runs = list(np.moveaxis(given["run_imgs"], 2, 0))
    kind = _kind(runs, given, settings)

    def for_each_run(name: str, convert: Callable[[Any, Path], str]) -> list[str]:
        if (values := _each(given[name], name, len(runs))) is None:
            return [convert(given[name], folder / f"{name}[]")] * len(runs)
        return [convert(value, folder / f"{name}[{k}]") for k, value in enumerate(values)]

    stored = [_run(value, folder / f"run_imgs[{k}]", kind) for k, value in enumerate(runs)]
    t_rs = for_each_run("t_r", partial(_number, unit="seconds"))
    if settings.design.t_r == "auto":
        t_rs = _with_edited(t_rs, stored, wording)
    columns = {
        "subject": _subjects(for_each_run("subjects", _label), stored, kind, notes),
        kind: [str(run.path) for run in stored],
        "mask": for_each_run("mask_img", _as_image_file),
        "events": for_each_run("events", partial(_as_file, store=store_events)),
        "confounds": for_each_run("confounds", partial(_as_file, store=store_confounds)),
        "t_r": t_rs,
        "n_volumes": for_each_run("n_volumes", partial(_number, unit="volumes")),
        "mesh": [str(run.mesh or "") for run in stored],
        "session": for_each_run("sessions", _label),
        "task": for_each_run("tasks", _label),
    }
    store_sheet(columns, folder / SHEET)
    return settings


def _is_stacked_last(runs: Any, settings: Settings) -> bool:
    """Whether they are square matrices along the last axis, as MATLAB stacks them."""
    if not (_is_numeric(runs) and runs.ndim == 3 and runs.size and len(runs) == runs.shape[1]):
        return False
    if runs.shape[2] != len(runs) and settings.parcels.matrix != "auto":
        return True
    return is_symmetric(runs[..., 0]) and not is_symmetric(runs[0])


def _kind(runs: list[Any], given: dict[str, Any], settings: Settings) -> str:
    """The column of the sheet that names the runs."""
    if not any(map(_is_table, runs)):
        kind = IMAGES
    elif not all(map(_is_table, runs)):
        raise InputError("run_imgs: mixes images with time series or matrices. Give only one kind.")
    elif settings.parcels.matrix != "auto" or _is_matrix(runs[0]):
        kind = MATRICES
    else:
        kind = SERIES
    if kind != MATRICES and given["n_volumes"] is not None:
        raise InputError(
            "n_volumes: is for connectivity matrices, but run_imgs[0] is no symmetric matrix. "
            "Leave n_volumes out, or say in parcels.matrix what the matrices hold."
        )
    for name in ("mask_img", "events", "confounds"):
        if kind == MATRICES and given[name] is not None:
            raise InputError(f"{name}: cannot be applied to a connectivity matrix. Leave it out.")
    return kind


def _is_matrix(run: Any) -> bool:
    if isinstance(run, pandas.DataFrame):
        return is_symmetric(run.select_dtypes("number").to_numpy(float))
    if not _is_path(run):
        return is_symmetric(run)
    try:
        return is_symmetric(read_matrix(_absolute(run))[0].values)
    except InputError:
        return False


def _settings(given: dict[str, Any], runs: list[Any], folder: Path) -> Settings:
    own, atlas, participants = given["settings"] or {}, given["atlas_img"], given["participants"]
    layer = layers.read_layer(own) if isinstance(own, str | Path) else ("settings", own)
    if not (isinstance(atlas, str) and is_name(atlas)):
        atlas = _as_image_file(atlas, folder / "atlas_img[]")
    files = {
        "participants.table": _as_file(participants, folder / "participants[]", store_participants),
        "parcels.table": _as_file(given["parcels"], folder / "parcels[]", store_parcels),
        "parcels.atlas": atlas,
        "samples": str(folder / SHEET),
        "output_dir": str(_output_folder(given["output_dir"])),
    }
    arguments: dict[str, Any] = dict.fromkeys(["input_dir", "events_dir"])
    arguments |= {key: value for key, value in files.items() if value}
    in_memory = any(_is_table(run) and not _is_path(run) for run in runs)
    usual = {"parcels.orientation": VOLUMES_IN_ROWS} if in_memory else {}
    stack = [("the arguments", usual), layer, ("the arguments", arguments)]
    return _with_categories(layers.resolve(stack), participants)


def _output_folder(value: Any) -> Path:
    if not _is_path(value) or _absolute(value).is_file():
        raise InputError(f"output_dir: is {value!r}. Give the path of a folder.")
    return _absolute(value)


def _subjects(given: list[str], runs: list[StoredImage], kind: str, notes: list[str]) -> list[str]:
    labels = [
        label or parse(run.path).entities.get("sub", "")
        for label, run in zip(given, runs, strict=True)
    ]
    if kind != IMAGES:
        return [label or f"{k + 1:02}" for k, label in enumerate(labels)]
    unnamed = [f"run_imgs[{k}]" for k, label in enumerate(labels) if not label]
    if unnamed and len(runs) > 1:
        notes.append(
            f"No file name gives the subject of {listed(unnamed, 5)}, so each is treated as a run "
            f"of sub-{_DEFAULT_LABEL}. Pass their labels as subjects."
        )
    return [label or _DEFAULT_LABEL for label in labels]


def _with_edited(t_rs: list[str], runs: list[StoredImage], wording: Wording) -> list[str]:
    """A TR that was edited in a header overrides the sidecar's, as the argument `t_r` does."""
    merged = [t_r or str(run.edited_t_r or "") for t_r, run in zip(t_rs, runs, strict=True)]
    if merged != t_rs:
        wording.t_r = "t_r or the edited header" if any(t_rs) else "the edited header"
    return merged


def _as_file(value: Any, stem: Path, store: Callable[[Any, Path], Path]) -> str:
    """The path of a table, or an empty text for none."""
    if not _is_given(value):
        return ""
    return str(_absolute(value) if _is_path(value) else store(value, stem))


def _as_image_file(value: Any, stem: Path) -> str:
    """The path of an image, or an empty text for none."""
    return str(_image(value, stem).path) if _is_given(value) else ""


def _with_categories(settings: Settings, participants: Any) -> Settings:
    """A DataFrame's categorical columns stay so, unless the settings speak of them."""
    if not isinstance(participants, pandas.DataFrame):
        return settings
    asked = settings.participants
    stated = set(map(plain_name, [*asked.categorical, *asked.continuous]))
    names = {plain_name(str(name)) for name in participants.select_dtypes("category")} - stated
    used = [name for name in named_columns(asked) if plain_name(name) in names]
    categorical = asked.categorical | {name: dict[str, str]() for name in used}
    return replace(settings, participants=replace(asked, categorical=categorical))


def _each(value: Any, name: str, count: int | None) -> list[Any] | None:
    """The values of a container that has one for each run. None for one value that all share."""
    if _is_one(value, name):
        return None if count else [value]
    if isinstance(value, Set | Mapping):
        raise InputError(
            f"{name}: is a {type(value).__name__}. Give a list, in the order of the runs."
        )
    if name != "confounds" and getattr(value, "shape", ())[1:] == (1,):
        value = np.ravel(value)  # a single column
    values = list(value)
    if count and len(values) != count:
        raise InputError(f"{name}: {len(values)} are given for {count} runs. Give one for each.")
    return values


def _is_one(value: Any, name: str) -> bool:
    if _is_path(value) or is_image(value) or not isinstance(value, Iterable):
        return True
    if isinstance(value, np.ndarray) and not value.ndim:
        return True
    if name in ("subjects", "sessions", "tasks", "t_r", "n_volumes"):
        return False
    if isinstance(value, np.ndarray) and value.dtype.kind not in "OSU":
        return name not in ("confounds", "run_imgs") or value.ndim != 3
    if name == "run_imgs":
        return isinstance(value, pandas.DataFrame)
    if name not in ("events", "confounds"):
        return False
    if isinstance(value, pandas.DataFrame | Mapping):
        return True
    if isinstance(value, pandas.Series) and value.dtype.kind != "O":
        return True
    if isinstance(value, pandas.Series) and name == "events" and "onset" in value.index.names:
        return True
    return isinstance(value, list | tuple) and bool(value) and all(map(_is_row, value))


def _is_row(value: Any) -> bool:
    """Whether it is one row of a table that is written as nested lists or as records."""
    if isinstance(value, Mapping):
        return all(map(np.isscalar, value.values()))
    cells = value if isinstance(value, list | tuple) else [value]
    return all(isinstance(cell, Number) and cell == cell for cell in cells)


def _is_path(value: Any) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def _is_given(value: Any) -> bool:
    """A Series holds NaN where a list would hold None."""
    if isinstance(value, str):
        return bool(value)
    return not (value is None or (pandas.api.types.is_scalar(value) and pandas.isna(value)))


def _absolute(path: Any) -> Path:
    return Path(os.fsdecode(path)).expanduser().absolute()


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf"


def _is_table(value: Any) -> bool:
    """Whether a run is time series or a matrix, and not an image."""
    if _is_path(value):
        return os.fsdecode(value).lower().endswith((*SUFFIXES, ".pconn.nii"))
    return isinstance(value, pandas.DataFrame) or (_is_numeric(value) and value.ndim == 2)


def _run(value: Any, stem: Path, kind: str) -> StoredImage:
    if kind != IMAGES and not _is_path(value):
        return StoredImage((store_matrix if kind == MATRICES else store_series)(value, stem))
    return _image(value, stem, is_run=True)


def _image(value: Any, stem: Path, is_run: bool = False) -> StoredImage:
    if is_image(value):
        return store_image(value, stem, is_run)
    if _is_path(value):
        return StoredImage(_absolute(value))
    name = stem.name.removesuffix("[]")
    raise InputError(f"{name}: is a {type(value).__name__}. Give a path or an image.")


def _label(value: Any, stem: Path) -> str:
    value = value.item() if isinstance(value, np.ndarray | np.generic) else value
    if not _is_given(value):
        return ""
    if not isinstance(value, str | bytes | Number):
        name = stem.name.removesuffix("[]")
        raise InputError(f"{name}: is a {type(value).__name__}. Give a label for each run.")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return (value.decode() if isinstance(value, bytes) else str(value)).strip()


def _number(value: Any, stem: Path, unit: str) -> str:
    try:
        return str(float(str(value))) if _is_given(value) else ""
    except ValueError:
        name = stem.name.removesuffix("[]")
        raise InputError(f"{name}: is {value!r}. Give a number of {unit}.") from None
