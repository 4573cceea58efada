"""Whether the excess and the connector map find planted zones, in studies of 16 subjects.

python benchmarks/validation/power.py [LOCALIZER]
"""

import sys
from dataclasses import replace
from multiprocessing import Pool

import numpy as np
from designs import HARSH, HELD_OUT, QUIETER, REAL_NOISE
from scipy.spatial.distance import cdist
from subjects import auc, row, settings, study, truth_of

from nonpipe.simulate import Design
from nonpipe.stats.sums import sum_p_values


def power(name, design, real=None, method="gaussian"):
    cohort, excess, _ = study(
        replace(design, subjects=16), settings(couplings__method=method), real
    )
    truth, world = truth_of(design), cohort.space.world(cohort.voxels)
    zones = truth.zones.ravel()
    distance = cdist(world, cohort.space.world(np.flatnonzero(zones))).min(axis=1)
    cells, rng = [name, method], np.random.default_rng(0)
    for maps in (excess.influence, excess.connector):
        for size in (1, 6):
            sums = (rng.permutation(maps)[:size].sum(axis=0) for _ in range(100))
            cells.append(np.mean([auc(cohort.image(total), truth) for total in sums]))
        found = sum_p_values(maps, 5000, 0) < 0.05
        cells.append(len(set(zones[cohort.voxels[found]]) - {0}))
        cells.append(f"{np.count_nonzero(distance[found] <= 7)} of {found.sum()}")
    row(*cells)


if __name__ == "__main__":
    cases = [("harsh", replace(HARSH, seed=seed)) for seed in (1000, 1004)]
    cases += [("quieter", replace(QUIETER, seed=seed)) for seed in (1005, 1006)]
    cases += [*HELD_OUT.items(), *(("real noise", REAL_NOISE, folder) for folder in sys.argv[1:])]
    cases += [
        ("quieter", replace(QUIETER, seed=1007), None, "montecarlo"),
        ("demo", Design(seed=1008)),
    ]
    row("design", "couplings", *["AUC of 1", "of 6", "zones found", "voxels near a zone"] * 2)
    with Pool() as pool:
        pool.starmap(power, cases, chunksize=1)
