"""From a file of parcel time series, and the files beside it, to the record of a run."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.series_file import VOLUMES_IN_ROWS, SeriesFile
from nonpipe.io.sidecars import Field, read_fields
from nonpipe.io.tables import read_table
from nonpipe.io.time_series import read_series
from nonpipe.study.acquisition import find_acquisition, read_sidecars
from nonpipe.study.bids.inheritance import parse, visible
from nonpipe.study.confounds import Confounds, choose_confounds
from nonpipe.study.events import Events
from nonpipe.study.listing import RunFiles
from nonpipe.study.motion import DISPLACEMENT
from nonpipe.study.onsets import in_seconds
from nonpipe.study.parcels.catalogue import Catalogue
from nonpipe.study.parcels.derivatives import atlas_of
from nonpipe.study.parcels.layout import arrange
from nonpipe.study.parcels.records import ParcelRun
from nonpipe.study.parcels.signals import has_signal, placed
from nonpipe.study.records import Run
from nonpipe.study.runs import mean_displacement

# giga_connectome's
_RATE, _MEAN_FD = "SamplingFrequency", "MeanFramewiseDisplacement"
_SCRUBBED = "NumberOfVolumesDiscardedByMotionScrubbing"
_UNSTEADY = "NumberOfVolumesDiscardedByNonsteadyStatesDetector"


def open_series(path: Path) -> SeriesFile:
    """The tools whose names give an atlas write a row for each volume."""
    file, name = read_series(path), parse(path)
    by_tool = atlas_of(name) and name.suffix == "timeseries" and file.column_labels
    return replace(file, orientation=VOLUMES_IN_ROWS) if by_tool else file


def series_run(
    files: RunFiles,
    events: Events | None,
    catalogue: Catalogue,
    settings: Settings,
    notes: list[str],
) -> tuple[ParcelRun, list[float]]:
    """The run, and its framewise displacement as far as that is known."""
    path = files.bold[0]
    file = open_series(path)
    places, transposed = arrange(file, catalogue, settings.parcels.orientation, notes)
    values = file.values.T if transposed else file.values
    outliers, dropped = _outliers(path, len(values))
    series = placed(values, places, dropped, len(catalogue.parcels.names))
    blank = np.flatnonzero(~np.any(np.isfinite(series) & (series != 0), axis=1)).tolist()

    sidecars = [*files.sidecars, *_beside(path, ("bold", "timeseries"), ".json")]
    extra = read_fields(sidecars, (_RATE, _MEAN_FD, _SCRUBBED, _UNSTEADY))
    fields = read_sidecars(sidecars, notes)
    if "RepetitionTime" not in fields and (rate := _number(extra, _RATE)) > 0:
        fields["RepetitionTime"] = Field(round(1 / rate, 6), extra[_RATE].path)
    acquisition = find_acquisition(file, fields, files, settings.design, notes)
    confounds = _confounds(files, len(series), settings, notes)
    displacement = confounds.displacement or [_number(extra, _MEAN_FD)] * (_MEAN_FD in extra)
    run = Run(
        bold=[str(path)],
        shape=[series.shape[1], 1, 1, len(series)],
        t_r=acquisition.t_r,
        start_time=acquisition.start + acquisition.t_r * _number(extra, _UNSTEADY),
        onsets=[],
        conditions=[],
        mask=None,
        confounds=str(files.confounds) if confounds.columns else None,
        confound_columns=confounds.columns,
        skipped=sorted({*outliers, *blank, *confounds.skipped}),
        t_r_source=acquisition.source,
        event_files=list(map(str, files.events)),
        session=files.session,
        task=files.task,
        mean_fd=mean_displacement(displacement),
    )
    if scrubbed := _number(extra, _SCRUBBED):
        notes.append(
            f"{path.name}: {scrubbed:g} volumes were scrubbed at unknown times, so the others are "
            f"treated as successive{', and the events are not used' * bool(events)}."
        )
    elif events and len(events.onsets):
        run = replace(run, events=in_seconds(events, run, settings.design.onset_unit, notes).rows)
    missing = np.flatnonzero(~has_signal(series[run.usable])).tolist()
    return ParcelRun(run, places, transposed, dropped, missing), displacement


def _beside(path: Path, suffixes: tuple[str, ...], extension: str) -> list[Path]:
    """The files of the same run in its folder, with the most specific last."""
    own = parse(path).entities
    if "sub" not in own:
        return [
            file for file in [path.with_suffix(extension)] if "bold" in suffixes and file.is_file()
        ]
    start = f"sub-{own['sub']}_"
    files = [parse(path.parent / name) for name in visible(path.parent) if name.startswith(start)]
    same_run = [
        file
        for file in files
        if file.suffix in suffixes and file.extension == extension
        if all(own.get(k) == v for k, v in file.entities.items() if k not in ("desc", "den", "res"))
        if all(file.entities.get(key) == own.get(key) for key in ("run", "dir"))
    ]
    same_run.sort(key=lambda file: len(file.entities.items() & own.items()))
    return [file.path for file in same_run]


def _outliers(path: Path, rows: int) -> tuple[list[int], list[int]]:
    """The volumes that XCP-D has censored, and those of them that the file lacks."""
    if not (found := _beside(path, ("outliers",), ".tsv")):
        return [], []
    flags = read_table(found[-1], [DISPLACEMENT]).numbers(DISPLACEMENT) > 0
    if rows not in (len(flags), len(flags) - flags.sum()):
        raise InputError(
            f"{path}: has {rows} volumes, but {found[-1].name} lists {len(flags)}, of which "
            f"{flags.sum()} are censored. Give the files of one and the same run of XCP-D."
        )
    censored = np.flatnonzero(flags).tolist()
    return censored, censored if rows < len(flags) else []


def _confounds(files: RunFiles, volumes: int, settings: Settings, notes: list[str]) -> Confounds:
    """XCP-D has regressed its motion out already, so that gives only the displacement."""
    if not files.confounds and (motion := _beside(files.bold[0], ("motion",), ".tsv")):
        unused = replace(settings.phase, confounds="none")
        return choose_confounds(motion[-1], files.bold[0], volumes, unused, notes)
    return choose_confounds(files.confounds, files.bold[0], volumes, settings.phase, notes)


def _number(fields: dict[str, Field], name: str) -> float:
    """0 where a sidecar gives no positive, finite number."""
    with suppress(KeyError, ValueError, TypeError):
        if 0 < (number := float(fields[name].value)) < 1e6:
            return number
    return 0.0
