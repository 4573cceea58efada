"""Planted modules under real tasks: with their events, with the onsets moved, and with no response.

python benchmarks/validation/tasks.py DATA

DATA/designs holds the events, and an index.tsv with each file's TR and volumes.
"""

import sys
from dataclasses import replace
from multiprocessing import Pool
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from subjects import real_designs, row, settings

from nonpipe.brain.percolation.matching import matched_dice
from nonpipe.errors import Excluded, InputError
from nonpipe.io.files import write_table
from nonpipe.io.images import read_map
from nonpipe.simulate import Design, simulate_study
from nonpipe.stages.subject import filter, modules, phase
from nonpipe.study.survey import find_study

SHIFTS = (0.13, 0.29, 0.5, 0.71)  # of the run's length


def dice(folder: Path) -> float:
    """With the planted modules; NaN where the subject gets no map."""
    asked = settings(input_dir=folder)
    try:
        scan, trials, _, time_series = phase.run(find_study(asked).subjects[0], asked.phase)
        nodes, _ = modules.run(
            scan, filter.run(scan, trials, asked.err, None, time_series), asked.modules
        )
    except (Excluded, InputError):
        return np.nan
    truth = read_map(max(folder.glob("truth/**/*modules_dseg.nii.gz")), scan.space)
    return matched_dice(
        scan.space.scatter(nodes.voxels, nodes.modules).ravel(), truth.ravel().astype(int)
    )


def task(name: str, design: Design) -> None:
    with TemporaryDirectory() as scratch:
        simulate_study(folder := Path(scratch, "task"), design)
        simulate_study(silent := Path(scratch, "silent"), replace(design, amplitude=0))
        subject, found, moved = find_study(settings(input_dir=folder)).subjects[0], dice(folder), []
        onsets, durations, types = zip(*design.events, strict=True)
        for share in SHIFTS:
            end = subject.runs[0].end
            columns = {"onset": np.add(onsets, share * end) % end, "duration": durations}
            write_table(next(folder.rglob("*_events.tsv")), columns | {"trial_type": types})
            moved.append(dice(folder))
        timing = subject.reference, f"{subject.period:.0f}", subject.n_trials
        row(name, *timing, found, np.isfinite(moved).sum(), int(np.isfinite(dice(silent))))


if __name__ == "__main__":
    row("task", "reference", "period", "trials", "Dice", "maps when moved", "with no response")
    tasks = real_designs(Path(sys.argv[1], "designs"), Design(subjects=1, voxel_size=4))
    with Pool() as pool:
        pool.starmap(
            task, [(n, replace(d, seed=k)) for k, (n, d) in enumerate(tasks.items(), 3000)], 1
        )
