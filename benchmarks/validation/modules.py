"""Is a consensus over resampled trials steadier than one percolation?

    python benchmarks/validation/modules.py [BIDS_FOLDER]

The first subject of the folder is the real case.
"""

import sys
from contextlib import suppress

import numpy as np
from subjects import SETTINGS, modules_of, most_trials, row, simulate

from nonpipe.brain.matching import match_modules, matched_dice
from nonpipe.config import layers
from nonpipe.errors import Excluded
from nonpipe.simulate import Design
from nonpipe.stages import filter, phase
from nonpipe.study.survey import find_study


def percolation(phases):
    try:
        return modules_of(phases)
    except Excluded:
        return np.zeros(phases.shape[1], dtype=int)


def consensus(phases):
    """Each voxel takes the module that most of 15 resamples give it, if half of them give any."""
    rng, found = np.random.default_rng(0), []
    for _ in range(15):
        with suppress(Excluded):
            found.append(modules_of(most_trials(phases, rng)))
    if not found:
        return percolation(phases)
    matched = np.array([n[labels] for n, labels in zip(match_modules(found), found, strict=True)])
    votes = np.array([(matched == m + 1).sum(axis=0) for m in range(SETTINGS.modules.count)])
    return np.where(2 * votes.sum(axis=0) >= len(found), votes.argmax(axis=0) + 1, 0)


def between_halves(rule, phases, splits):
    rng = np.random.default_rng(0)
    parts = (np.array_split(rng.permutation(phases), 2) for _ in range(splits))
    found = [(rule(first), rule(second)) for first, second in parts]
    return np.mean([matched_dice(a, b) for a, b in found])


if __name__ == "__main__":
    rules = (percolation, consensus)
    row("data", "Dice with", *(rule.__name__ for rule in rules))
    for trials in (16, 40):
        group = [simulate(Design(trials=trials), number) for number in range(8)]
        truths = [subject.truth.modules[subject.voxels] for subject in group]
        name = f"simulated, {trials} trials"
        found = [[rule(subject.phases) for subject in group] for rule in rules]
        row(name, "the truth", *(np.mean(list(map(matched_dice, f, truths))) for f in found))
        dice = [[between_halves(rule, subject.phases, 1) for subject in group] for rule in rules]
        row(name, "the other half", *np.mean(dice, axis=1))
    for folder in sys.argv[1:]:
        subject = find_study(layers.resolve([("", {"input_dir": folder})])).subjects[0]
        scan, responses = phase.run(subject, SETTINGS.phase)
        phases = filter.run(scan, responses, SETTINGS.err, None).phases
        dice = [between_halves(rule, phases, 10) for rule in rules]
        row(f"real, {scan.n_trials} trials", "the other half", *dice)
