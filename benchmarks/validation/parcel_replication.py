"""How well the parcel map replicates between disjoint samples of a real study.

Each sample is analysed alone, with its own surrogates and its own modules from the data.

    python -m benchmarks.validation.parcel_replication SHEET SIZE PAIRS [KEY=VALUE ...]
"""

import sys
from multiprocessing import Pool

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.validation.parcel_errors import analyse
from nonpipe.config.layers import parse_assignment, resolve
from nonpipe.stages import inputs
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.survey import find_study


def compare(first, second, parcels, modules):
    a, b = (analyse(half, parcels, **{"parcels.modules": modules}) for half in (first, second))
    maps = [(a.influence, b.influence), (a.excess, b.excess)]
    maps.append((a.influence - a.excess, b.influence - b.excess))
    found = [
        np.sum([p < ALPHA for p in both]) / 2
        for both in ((a.p_module, b.p_module), (a.p_spatial, b.p_spatial))
    ]
    return [np.corrcoef(*both)[0, 1] for both in maps] + found


def main(sheet, size, pairs, *changes):
    settings, size = resolve([("", {"samples": sheet}), *map(parse_assignment, changes)]), int(size)
    study, rng = find_study(settings).parcels, np.random.default_rng(3)
    with threadpool_limits(1):
        matrices = [
            inputs.read(s, study.parcels, study.band).summary(study.parcels)[0].matrix
            for s in study.subjects
        ]
    draws = (rng.permutation(len(matrices))[: 2 * size].reshape(2, size) for _ in range(int(pairs)))
    how = study.parcels, settings.parcels.modules
    with Pool(2) as pool:
        jobs = [(*np.take(matrices, draw, axis=0), *how) for draw in draws]
        results = np.array(pool.starmap(compare, jobs))
    names = ["influence", "excess", "surrogate", "module leaders", "significant excess"]
    for name, values in zip(names, results.T, strict=True):
        print(f"{name}: {values.mean():.2f} ({values.min():.2f} to {values.max():.2f})")


if __name__ == "__main__":
    main(*sys.argv[1:])
