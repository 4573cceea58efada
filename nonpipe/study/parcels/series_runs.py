"""From a file of parcel time series, and the files beside it, to the records of its runs."""

from dataclasses import replace

import numpy as np

from nonpipe.config.settings import Settings
from nonpipe.errors import Refusal
from nonpipe.io.series_file import VOLUMES_IN_ROWS, SeriesFile
from nonpipe.io.sidecars import Field, positive, read_fields
from nonpipe.io.time_series import read_series
from nonpipe.study.bids.inheritance import parse
from nonpipe.study.listing import RunFiles
from nonpipe.study.parcels.catalogue import Catalogue
from nonpipe.study.parcels.layout import arrange
from nonpipe.study.parcels.records import ParcelRun
from nonpipe.study.parcels.signals import has_signal, placed
from nonpipe.study.records import Run
from nonpipe.study.scans.acquisition import find_acquisition, read_sidecars
from nonpipe.study.scans.motion import mean_displacement
from nonpipe.study.scans.runs import has_events
from nonpipe.study.task.events import Events
from nonpipe.study.task.onsets import in_seconds
from nonpipe.study.tools.history import (
    all_sidecars,
    divided,
    read_history,
    restored,
    run_confounds,
)
from nonpipe.study.tools.names import atlas_of, is_halfpipe

_RATE = "SamplingFrequency"


def open_series(files: RunFiles) -> SeriesFile:
    """The tools whose names give an atlas write a row for each volume."""
    file, name = read_series(files.bold[0]), parse(files.bold[0])
    by_tool = atlas_of(name) and name.suffix == "timeseries" and file.column_labels
    return replace(file, orientation=VOLUMES_IN_ROWS) if by_tool else file


def series_runs(
    files: RunFiles,
    events: Events | None,
    catalogue: Catalogue,
    settings: Settings,
    notes: list[str],
) -> tuple[list[tuple[ParcelRun, list[float]]], np.ndarray]:
    """Each run of the file, with its framewise displacement where known; and the file's series."""
    file = open_series(files)
    places, transposed = arrange(file, catalogue, settings.parcels.orientation, notes)
    values = file.values.T if transposed else file.values
    history = read_history(files, len(values), notes)
    if history.untimed and has_events(files, events):
        raise events_refusal(history.untimed, settings)
    acquisition = find_acquisition(file, timing_fields(files, notes), files, settings.design, notes)
    confounds = run_confounds(files, history, len(values), settings.phase, notes)
    count = len(catalogue.parcels.names)
    run = Run(
        bold=[file.path],
        shape=[count, 1, 1, len(values)],
        t_r=acquisition.t_r,
        start_time=acquisition.start,
        onsets=[],
        conditions=[],
        mask=None,
        confounds=str(files.confounds) if confounds.columns else None,
        confound_columns=confounds.columns,
        skipped=confounds.skipped,
        t_r_source=acquisition.source,
        event_files=list(map(str, files.events)),
        session=files.session,
        task=files.task,
        mean_fd=mean_displacement(confounds.displacement),
    )
    run = restored(run, history)
    series = placed(values, places, run, count)
    blank = np.flatnonzero(~np.any(np.isfinite(series) & (series != 0), axis=1)).tolist()
    run = replace(run, skipped=sorted({*run.skipped, *blank}))
    if events and len(events.onsets):
        run = replace(run, events=in_seconds(events, run, settings.design.onset_unit, notes).rows)
    steps = confounds.displacement or ([] if run.mean_fd is None else [run.mean_fd])
    found = []
    for part, own in divided(run, history.joins, steps):
        missing = np.flatnonzero(~has_signal(series[part.span][part.usable])).tolist()
        found.append((ParcelRun(part, places, transposed, missing), own))
    return found, series


def events_refusal(untimed: str, settings: Settings) -> Refusal:
    """With the way around it, unless the conditions are what the study compares."""
    if settings.participants.within == "condition":
        return Refusal(untimed)
    return Refusal(
        f"{untimed} To analyse the parcels without the events, set parcels.regress_task to false."
    )


def timing_fields(files: RunFiles, notes: list[str]) -> dict[str, Field]:
    """giga_connectome gives a rate in place of the TR. Under that name, HALFpipe gives the TR."""
    sidecars = all_sidecars(files)
    fields = read_sidecars(sidecars, notes)
    rate = None if "RepetitionTime" in fields else read_fields(sidecars, (_RATE,)).get(_RATE)
    if rate and (number := positive(rate.value)):
        t_r = number if is_halfpipe(parse(files.named)) else round(1 / number, 6)
        fields["RepetitionTime"] = Field(t_r, rate.path)
    return fields
