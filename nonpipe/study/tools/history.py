"""Read what a tool did to a file's volumes, and apply it to the record of the run."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from nonpipe.config.settings import PhaseSettings
from nonpipe.plurals import counted
from nonpipe.study.bids.inheritance import parse
from nonpipe.study.labels import listed
from nonpipe.study.listing import RunFiles
from nonpipe.study.records import Run
from nonpipe.study.scans.confounds import Confounds, choose_confounds
from nonpipe.study.scans.motion import mean_displacement
from nonpipe.study.tools.giga import giga_history
from nonpipe.study.tools.halfpipe import halfpipe_history
from nonpipe.study.tools.names import (
    files_of_parts,
    is_giga,
    is_halfpipe,
    is_xcp_d,
    sidecars_beside,
    table_beside,
)
from nonpipe.study.tools.records import History
from nonpipe.study.tools.xcp_d import filter_cutoffs, xcp_d_history


def all_sidecars(files: RunFiles) -> list[Path]:
    """With those that the tools share between a run's files. A later one wins."""
    file = parse(files.named)
    if not (files.series or is_xcp_d(file)):
        return files.sidecars
    own = [path for path in [file.path.with_suffix(".json")] if path.is_file()]
    return [*files_of_parts(file, "bold", ".json"), *files.sidecars, *sidecars_beside(file), *own]


def read_history(files: RunFiles, rows: int, notes: list[str]) -> History:
    """`rows` are the volumes that the file holds."""
    history = _by_tool(files, rows, notes)
    untimed = history.untimed
    if files.rival_events and not untimed:
        names = listed((path.name for path in files.rival_events), 3)
        untimed = (
            f"its name does not say which raw run it is from ({names}). List it with its events "
            "in a sample sheet"
        )
    if untimed:
        untimed = f"{files.named}: cannot be aligned with the events, since {untimed}."
    elif history.dummies and files.events:
        notes.append(
            f"{files.name}: lacks {counted(history.dummies, 'dummy scan')} at its start. Its "
            "onsets count from the first volume that was acquired."
        )
    if history.joins:
        notes.append(f"{files.name}: is divided into the {len(history.joins) + 1} runs it joins.")
    return replace(history, untimed=untimed)


def _by_tool(files: RunFiles, rows: int, notes: list[str]) -> History:
    """A file that was renamed keeps what its sidecar says."""
    file, history = parse(files.named), History()
    sidecars = [path for path in all_sidecars(files) if path.is_file()]
    if is_halfpipe(file):
        return halfpipe_history(sidecars)
    if is_xcp_d(file) or (files.series and table_beside(file, "outliers")):
        history = xcp_d_history(file, files, rows, sidecars)
    elif files.series:
        history = giga_history(file, files, rows, sidecars, notes)
    high_pass, low_pass = filter_cutoffs(sidecars)
    return replace(history, high_pass=high_pass, low_pass=low_pass)


def run_confounds(
    files: RunFiles, history: History, rows: int | None, settings: PhaseSettings, notes: list[str]
) -> Confounds:
    """A tool has regressed its own motion parameters out, so those give only the displacement."""
    if history.displacement and (not files.confounds or is_giga(parse(files.named))):
        limit = np.inf if settings.max_fd is None else settings.max_fd
        skipped = np.flatnonzero(np.greater(history.displacement, limit)).tolist()
        return Confounds([], skipped, history.displacement[1:])
    volumes = rows and rows + len(history.dropped)
    return choose_confounds(files.confounds, files.named, volumes, settings, notes)


def restored(run: Run, history: History) -> Run:
    """From the run as its file holds it to the run as it was acquired."""
    return replace(
        run,
        shape=[*run.shape[:3], run.shape[3] + len(history.dropped)],
        start_time=run.start_time + run.t_r * history.dummies,
        skipped=sorted({*run.skipped, *history.censored}),
        dropped=history.dropped,
        mean_fd=history.mean_fd if run.mean_fd is None else run.mean_fd,
        high_pass=history.high_pass,
        low_pass=history.low_pass,
    )


def divided(run: Run, joins: list[int], steps: list[float]) -> list[tuple[Run, list[float]]]:
    """The runs that a file holds, each with the displacement between its volumes."""
    if not joins:
        return [(run, steps)]
    parts = []
    for start, stop in pairwise([0, *joins, run.shape[3]]):
        own = steps[start : stop - 1]
        part = replace(
            run,
            shape=[*run.shape[:3], stop - start],
            skipped=[volume - start for volume in run.skipped if start <= volume < stop],
            margins=(start, run.shape[3] - stop),
            mean_fd=mean_displacement(own),
        )
        parts.append((part, own))
    return parts
