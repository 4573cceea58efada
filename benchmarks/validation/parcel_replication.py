"""How well the parcel map replicates between disjoint samples of a real study.

Each sample is analysed alone, with its own surrogates and its own consensus.

    python -m benchmarks.validation.parcel_replication SHEET SIZE PAIRS [KEY=VALUE ...]
"""

import sys
from multiprocessing import Pool

import numpy as np

from benchmarks.validation.parcel_errors import analyse
from nonpipe.config.layers import flatten, parse_assignment, resolve
from nonpipe.stages import inputs
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.survey import find_study


def read(sheet, changes):
    """The study's parcels, and its subjects' recordings."""
    study = find_study(resolve([("", {"samples": sheet} | changes)])).parcels
    return study.parcels, [inputs.read(own, study.parcels, study.band) for own in study.subjects]


def parsed(assignments):
    return {key: value for own in assignments for key, value in flatten(parse_assignment(own)[1])}


def compare(first, second, parcels, changes):
    a, b = (analyse(half, parcels, **changes)[0] for half in (first, second))
    maps = [(a.influence, b.influence), (a.excess, b.excess)]
    maps.append((a.influence - a.excess, b.influence - b.excess))
    maps.append((a.influence, a.influence - a.excess))
    found = [
        np.sum([p < ALPHA for p in both]) / 2
        for both in ((a.p_module, b.p_module), (a.p_spatial, b.p_spatial))
    ]
    return [np.corrcoef(*both)[0, 1] for both in maps] + found


def main(sheet, size, pairs, *assignments):
    changes, size, rng = parsed(assignments), int(size), np.random.default_rng(3)
    parcels, recordings = read(sheet, changes)
    draws = (rng.permutation(recordings)[: 2 * size].reshape(2, size) for _ in range(int(pairs)))
    with Pool(2) as pool:
        jobs = [(*draw, parcels, changes) for draw in draws]
        results = np.array(pool.starmap(compare, jobs))
    names = [
        "influence",
        "excess",
        "surrogate",
        "with geometry",
        "module leaders",
        "significant excess",
    ]
    for name, values in zip(names, results.T, strict=True):
        print(f"{name}: {values.mean():.2f} ({values.min():.2f} to {values.max():.2f})")


if __name__ == "__main__":
    main(*sys.argv[1:])
