"""From the estimator's arguments to a list of runs."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import replace
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.tables import plain_name
from nonpipe.io.time_series import SUFFIXES
from nonpipe.model.frames import store_confounds, store_events, store_series
from nonpipe.model.stored_images import StoredImage, is_image, store_image
from nonpipe.study.bids.inheritance import parse
from nonpipe.study.labels import listed
from nonpipe.study.listing import Listing
from nonpipe.study.sheets.named_runs import NamedRun, list_runs

_DEFAULT_LABEL = "01"
# What is stored in the scratch folder is named after its argument, with a run's place in brackets.
_STORED = re.compile(
    r"(?<![\w/-])(run_imgs|mask_img|events|confounds|participants|parcels|atlas_img)(\[\d+\]|\[\])"
    r"(?:_hemi-[LR]_data)?(?:\.[a-z]+)+(?:, line (\d+))?"
)


def list_arguments(given: dict[str, Any], folder: Path, settings: Settings) -> Listing:
    """`given` holds the estimator's arguments by name. Objects are stored in `folder`."""
    images = _each(given["run_imgs"], "run_imgs", None)
    if not images:
        raise InputError("run_imgs: is empty. Give an image or a path for each run.")

    def for_each_run(name: str, convert: Callable[[Any, Path], Any]) -> list[Any]:
        if (values := _each(given[name], name, len(images))) is None:
            return [convert(given[name], folder / f"{name}[]")] * len(images)
        return [convert(value, folder / f"{name}[{k}]") for k, value in enumerate(values)]

    if (series := any(map(_is_series, images))) and not all(map(_is_series, images)):
        raise InputError("run_imgs: mixes images and time series. Give only one kind.")
    bolds = [_run(value, folder / f"run_imgs[{k}]") for k, value in enumerate(images)]
    masks = for_each_run("mask_img", as_image_file)
    events = for_each_run("events", lambda value, stem: as_file(value, stem, store_events))
    confounds = for_each_run("confounds", lambda value, stem: as_file(value, stem, store_confounds))
    labels, t_rs = for_each_run("subjects", _label), for_each_run("t_r", _seconds)
    labels = [value or _named_subject(bold) for value, bold in zip(labels, bolds, strict=True)]
    sessions, tasks, runs = for_each_run("sessions", _label), for_each_run("tasks", _label), []
    for k, bold in enumerate(bolds):
        edited = bold.edited_t_r if settings.design.t_r == "auto" else None
        t_r, source = (t_rs[k], "t_r") if t_rs[k] else (str(edited or ""), "the edited header")
        files = str(bold.path), events[k], masks[k], confounds[k], t_r, str(bold.mesh or "")
        label = labels[k] or (f"{k + 1:02}" if series else _DEFAULT_LABEL)
        levels = sessions[k], tasks[k]
        runs.append(NamedRun(f"run_imgs[{k}]", label, *files, source, bold.origin, *levels))
    listing = list_runs(runs, "the arguments", Path.cwd(), settings, series)
    if (
        runs[1:]
        and not series
        and (unnamed := [run.where for k, run in enumerate(runs) if not labels[k]])
    ):
        listing.notes.append(
            f"No file name gives the subject of {listed(unnamed, 5)}, so each is treated as a run "
            f"of sub-{_DEFAULT_LABEL}. Pass their labels as subjects."
        )
    return listing


def as_file(value: Any, stem: Path, store: Callable[[Any, Path], Path]) -> str:
    """The path of a table, or an empty text for none."""
    if not _is_given(value):
        return ""
    return str(_absolute(value) if _is_path(value) else store(value, stem))


def as_image_file(value: Any, stem: Path) -> str:
    """The path of an image, or an empty text for none."""
    return str(_image(value, stem).path) * _is_given(value)


def holds_tables(run_imgs: Any) -> bool:
    """Whether the runs are time series in memory, which have a row for each volume."""
    runs = run_imgs if isinstance(run_imgs, list | tuple | pandas.Series) else [run_imgs]
    return any(isinstance(run, pandas.DataFrame) or _is_numeric(run) for run in runs)


def with_categories(settings: Settings, participants: Any) -> Settings:
    """A DataFrame's categorical columns stay so, unless the settings speak of them."""
    if not isinstance(participants, pandas.DataFrame):
        return settings
    asked = settings.participants
    stated = set(map(plain_name, [*asked.categorical, *asked.continuous]))
    names = {plain_name(str(name)) for name in participants.select_dtypes("category")} - stated
    used = [name for name in asked.compare + asked.covariates if plain_name(name) in names]
    categorical = asked.categorical | {name: dict[str, str]() for name in used}
    return replace(settings, participants=replace(asked, categorical=categorical))


def with_argument_names(message: str, folder: Path) -> str:
    """`message` with an argument's name in place of each file in the scratch `folder`."""

    def argument(match: re.Match[str]) -> str:
        row = f", row {int(match[3]) - 1} (counted from 1)" if match[3] else ""  # less the header
        return match[1] + match[2].replace("[]", "") + row

    return _STORED.sub(argument, message.replace(f"{folder}{os.sep}", ""))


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
    if name in ("subjects", "sessions", "tasks", "t_r"):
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


def _is_series(value: Any) -> bool:
    if _is_path(value):
        return os.fsdecode(value).lower().endswith(SUFFIXES)
    return isinstance(value, pandas.DataFrame) or (_is_numeric(value) and value.ndim == 2)


def _run(value: Any, stem: Path) -> StoredImage:
    if _is_series(value) and not _is_path(value):
        return StoredImage(store_series(value, stem))
    return _image(value, stem, is_run=True)


def _image(value: Any, stem: Path, is_run: bool = False) -> StoredImage:
    if is_image(value):
        return store_image(value, stem, is_run)
    if _is_path(value):
        return StoredImage(_absolute(value))
    if not is_run and not _is_given(value):
        return StoredImage(stem)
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


def _seconds(value: Any, _: Path) -> str:
    try:
        return str(float(str(value))) if _is_given(value) else ""
    except ValueError:
        raise InputError(f"t_r: is {value!r}. Give a number of seconds.") from None


def _named_subject(bold: StoredImage) -> str:
    return parse(bold.origin or bold.path).entities.get("sub", "")
