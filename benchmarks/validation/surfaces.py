"""The method on fsaverage5: recovery of patches, leakage across a sulcus, and the error rate.

python benchmarks/validation/surfaces.py RESTING

RESTING is the folder datasets/preprocessing of the package brainspace, which holds a resting run.
"""

import sys
import tempfile
from dataclasses import replace
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from network_errors import COLUMNS, KINDS, NULL, counts, lowest_p_values
from scipy.spatial import KDTree
from subjects import resting_noise, row, settings, truth_of

from nonpipe.brain.percolation.matching import matched_dice
from nonpipe.io.files import write_table
from nonpipe.simulate import Design, cortex, signal
from nonpipe.stages.subject import filter, modules, phase
from nonpipe.study.survey import find_study

SURFACE = Design.harsh(surface="gifti", t_r=1.4, amplitude=1.5)
KINDS["Surface"] = replace(SURFACE, trials=20, **NULL), False, 0
KINDS["Resting"] = replace(SURFACE, trials=20, **NULL), True, 0
NULL_STUDIES = [  # the kind, the number of subjects, and each study's seed
    ("Surface", 8, range(9400, 9460)),
    ("Resting", 8, range(9460, 9520)),
    ("Resting", 150, range(9520, 9540)),
]


def recovery(kind, resting, seed):
    """From one subject's files: the modules' Dice, and how much of the silent bank passes."""
    design, rng = replace(SURFACE, seed=seed), np.random.default_rng(seed)
    truth, stored = truth_of(design, 0), cortex.head(kind == "cifti")[0]
    space, conditions = truth.space, signal.draw_conditions(design, rng)
    if resting:
        series = resting_noise(resting, design, truth, rng)[1]
        series[:, truth.modules > 0] += signal.draw_response(design, truth, conditions, rng)
    else:
        everywhere, motion = np.ones(space.shape, dtype=bool), signal.draw_motion(design, rng)
        series = np.vstack(
            [*signal.draw_signal(design, everywhere, truth, conditions, motion, rng)]
        )
    places = stored.nearest(space, np.arange(stored.size))
    series = np.where(places >= 0, series[:, places], rng.normal(size=(len(series), stored.size)))
    with tempfile.TemporaryDirectory() as folder:
        stem = f"{folder}/sub-01/func/sub-01_task-a"
        write_table(f"{stem}_events.tsv", {"onset": design.onsets})
        cortex.write_run(stem, "fsaverage5", iter([15 * (100 + series)]), stored, design.t_r)
        asked = settings(input_dir=Path(folder))
        scan, trials, *_ = phase.run(find_study(asked).subjects[0], asked.phase)
    filtered = filter.run(scan, trials, asked.err)
    nodes, _ = modules.run(scan, filtered, asked.modules)
    # The opposite bank lies within 7 mm of a patch in space, but over 14 mm from it on the cortex.
    every, planted = np.arange(space.size), np.flatnonzero(truth.modules)
    bank = KDTree(space.world(planted)).query(space.world(every))[0] <= 7
    bank &= space.distances(planted, every, 14).min(axis=0) > 14
    dice = matched_dice(scan.onto(space, nodes.voxels, nodes.modules), truth.modules)
    return dice, scan.mask(space, filtered.voxels)[bank].mean(), bank.sum()


if __name__ == "__main__":
    resting = sys.argv[1]
    with Pool() as pool:
        row("format", "noise", "Dice", "opposite bank", "its vertices")
        for first, kind in ((7000, "gifti"), (7010, "cifti")):
            for noise, folder in (("Harsh", None), ("Resting", resting)):
                jobs = [(kind, folder, first + seed) for seed in range(5)]
                spans = (
                    f"{own.min():.2f} to {own.max():.2f}"
                    for own in np.transpose(pool.starmap(recovery, jobs))
                )
                row(kind, noise, *spans)
        row("subjects", "noise", *COLUMNS)
        for kind, subjects, seeds in NULL_STUDIES:
            jobs = [(kind, subjects, seed, resting) for seed in seeds]
            p_values = pool.starmap(lowest_p_values, jobs, chunksize=1)
            row(subjects, kind, *counts(np.array(p_values)))
