"""Dice of the modules: with the planted ones, and between random halves of a real run's trials.

python benchmarks/validation/modules.py [LOCALIZER]
"""

import sys
from dataclasses import replace

import numpy as np
from designs import HARSH, HELD_OUT, REAL_NOISE
from subjects import InMemory, row, settings, simulate, truth_of

from nonpipe.brain.percolation.matching import matched_dice
from nonpipe.errors import Excluded
from nonpipe.simulate import Design
from nonpipe.stages.subject import filter, group_modules, modules, phase
from nonpipe.study.survey import find_study

RULES = {
    "default": settings(),
    "no gap": settings(modules__gap=0),
    "all pairs, no gap": settings(modules__percolation="all_pairs", modules__gap=0),
}


def image(scan, trials, asked):
    """The module of each voxel, with the filter run on these trials alone. Empty if excluded."""
    try:
        nodes, _ = modules.run(scan, filter.run(scan, trials, asked.err), asked.modules)
    except Excluded:
        return np.zeros(scan.space.size, dtype=int)
    return scan.space.scatter(nodes.voxels, nodes.modules).ravel()


def spread(values):
    return f"{np.mean(values):.2f} ({min(values):.2f} to {max(values):.2f})"


def with_truth(name, design, real=None):
    subjects = [(simulate(design, n, real), truth_of(design, n).modules.ravel()) for n in range(8)]
    dice = (
        [matched_dice(image(*s[:2], asked), truth) for s, truth in subjects]
        for asked in RULES.values()
    )
    row(name, *map(spread, dice))


def pooled():
    dice = []
    for design in (replace(HARSH, trials=10, seed=seed) for seed in range(1010, 1015)):
        records = {str(number): InMemory(simulate(design, number)) for number in range(16)}
        found = (group_modules.run(records, s.err, s.modules)[0].image for s in RULES.values())
        dice.append(
            [matched_dice(labels.ravel(), truth_of(design).modules.ravel()) for labels in found]
        )
    row("harsh, 16 subjects of 10 trials pooled", *map(spread, np.transpose(dice)))


def between_halves(folder):
    asked, rng, dice = settings(input_dir=folder), np.random.default_rng(1000), []
    scan, trials, *_ = phase.run(find_study(asked).subjects[0], asked.phase)
    for _ in range(50):
        parts = [
            phase.Trials(p, trials.scale) for p in np.array_split(rng.permutation(trials.parts), 2)
        ]
        dice.append(
            [matched_dice(*(image(scan, p, rule) for p in parts)) for rule in RULES.values()]
        )
    row("the real run, 50 pairs of halves", *map(spread, np.transpose(dice)))


if __name__ == "__main__":
    row("data", *RULES)
    for folder in sys.argv[1:]:
        between_halves(folder)
        with_truth("real noise", REAL_NOISE, folder)
    with_truth("demo", Design(seed=1009))
    with_truth("harsh", replace(HARSH, seed=1000))
    for name, design in HELD_OUT.items():
        with_truth(name, design)
    with_truth("harsh, 10 trials", replace(HARSH, trials=10, seed=1010))
    pooled()
