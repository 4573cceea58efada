"""The family-wise error: how many studies with no connector zones have any corrected p below 0.05.

python benchmarks/validation/errors.py [DATA]

DATA holds the real run in localizer/ and real tasks in designs/, as for tasks.py.
Each study has 8 subjects at 3 mm, and its own seed, anatomy and noise. It takes about a core-hour.
"""

import sys
from dataclasses import replace
from itertools import count, product
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from designs import HARSH, HELD_OUT, REAL_NOISE
from subjects import real_designs, row, settings, shuffled, study

from nonpipe.stages.comparisons import contrasts
from nonpipe.stats.sums import sum_p_values

RAPID, UNEVEN = "ds000164_stroop", "ds000157_passiveimageviewing"
RELEASED = {"modules__percolation": "all_pairs", "modules__gap": 0}


def any_significant(design, changes, real=None, surrogate=None):
    """For the excess, the connector map, and a contrast of the phase and of the amplitude."""
    asked = settings(**changes, conditions__contrasts={"null": [1, -1]})
    # Smaller modules keep the fits quick.
    null = replace(design, coupling="none", condition_delays=(0, 0), module_scale=0.8)
    cohort, excess, records = study(null, asked, real, surrogate)
    p_values = [sum_p_values(maps, 5000, 0) for maps in (excess.influence, excess.connector)]
    _, tests = contrasts.run(cohort, records, asked.conditions, 5000, 0)
    p_values += [test.p_values for test in tests] or [np.ones(1)] * 2
    return [p.min() < 0.05 for p in p_values]


def cases():
    # Short runs need a stronger response, or most subjects would pass no filter.
    for (trials, amplitude), touching, even in product(((12, 2), (40, 1)), (True, False), (0, 0.4)):
        name = f"T = {trials}, {'touching' if touching else 'separate'}, {even:.0%} shared"
        changes = {
            "trials": trials,
            "amplitude": amplitude,
            "touching": touching,
            "even_part": even,
        }
        yield name, 25, replace(HARSH, **changes), {}
    for folder in map(Path, sys.argv[1:]):
        yield "real noise", 20, REAL_NOISE, {}, str(folder / "localizer")
        tasks = real_designs(folder / "designs", replace(HARSH, amplitude=2, even_part=0.4))
        for name in RAPID, UNEVEN:
            yield name, 50, tasks[name], {"conditions__order": list(tasks[name].trial_types[:2])}
    yield "T = 10, group modules", 20, replace(HARSH, trials=10), {"modules__scope": "group"}
    yield "montecarlo", 10, replace(HARSH, even_part=0.4), {"couplings__method": "montecarlo"}
    yield "blocks", 10, HELD_OUT["blocks"], {}
    yield "version 0.1.0", 6, replace(HARSH, even_part=0.4), RELEASED, None, shuffled


if __name__ == "__main__":
    row("studies", "number", "excess", "connector", "phase contrast", "amplitude contrast")
    seeds = count(2000)
    with Pool() as pool:
        for name, number, design, *rest in cases():
            jobs = [(replace(design, seed=next(seeds)), *rest) for _ in range(number)]
            row(name, number, *np.sum(pool.starmap(any_significant, jobs, chunksize=1), axis=0))
