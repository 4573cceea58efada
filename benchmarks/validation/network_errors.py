"""The family-wise error of the group's tests, in small and in large studies with nothing to find.

python benchmarks/validation/network_errors.py LOCALIZER [SUBJECTS STUDIES [FIRST_SEED]]

Each study has its own seed, anatomy and noise. Its modules touch, and share 40% of their delay's
variance evenly. A quarter of its subjects have noisier scans, and the subjects differ in the
delay of one module.
"""

import sys
from dataclasses import replace
from itertools import cycle
from multiprocessing import Pool

import numpy as np
from designs import HARSH, REAL_NOISE
from subjects import records_of, row, settings, simulate, with_networks

from nonpipe.stages.network import connectivity, latencies, modules, voxels
from nonpipe.stages.summed import cohort, significance

NULL = {"coupling": "none", "even_part": 0.4, "module_scale": 0.8, "amplitude": 1.5}
COARSE = replace(HARSH, voxel_size=4, trials=20, **NULL)
KINDS = {  # the design, whether its noise is real, and the FWHM of an earlier smoothing
    "Harsh": (COARSE, False, 0),
    "Smoothed before": (COARSE, False, 8),
    "Real noise": (replace(REAL_NOISE, **NULL | {"module_scale": 0.7, "amplitude": 2}), True, 0),
}
COLUMNS = ["connectivity", "excess", "connector"]


def lowest_p_values(kind, subjects, seed, localizer):
    """For each of the `COLUMNS`; NaN where a test was not made."""
    (design, real, smoothed), rng = KINDS[kind], np.random.default_rng(seed)
    asked, labels = settings(evidence__flips=500), [str(number) for number in range(subjects)]
    patient = np.arange(subjects) < max(subjects // 4, 3)
    age = rng.normal(size=subjects) + 1.5 * patient
    records = {}
    for number, label in enumerate(labels):
        noise = design.noise * (1.5 if patient[number] else 1)
        own = replace(design, seed=seed, noise=noise, condition_delays=(0.3 * age[number],))
        subject = simulate(own, number, localizer if real else None, smoothed)
        records[label] = records_of(subject, asked, seed << 16 | number)

    response = voxels.run(records, asked.group_network.fdr)
    nodes = modules.run(response, asked.modules, asked.group_network.max_nodes)
    lags, _ = latencies.run(response, nodes, records)
    tests = {"connectivity": connectivity.run(nodes, lags, 500, seed)}
    summed = with_networks(records)
    released = significance.run(cohort.run(summed, True), summed, asked.evidence, seed)
    tests |= {"excess": released.excess, "connector": released.connector}
    return [tests[name].p_values.min() if name in tests else np.nan for name in COLUMNS]


def counts(p_values):
    return [f"{np.sum(column < 0.05)} of {np.isfinite(column).sum()}" for column in p_values.T]


if __name__ == "__main__":
    given = list(map(int, sys.argv[2:]))
    row("subjects", "noise", *COLUMNS)
    for subjects, studies, *first in [given] if given else [(8, 200, 3000), (40, 100, 4000)]:
        seeds = np.arange(studies) + (first or [3000])[0]
        jobs = [(kind, subjects, int(seed), sys.argv[1]) for kind, seed in zip(cycle(KINDS), seeds)]
        with Pool() as pool:
            p_values = np.array(pool.starmap(lowest_p_values, jobs, chunksize=1))
        for number, kind in enumerate(KINDS):
            row(subjects, kind, *counts(p_values[number :: len(KINDS)]))
        row(subjects, "All", *counts(p_values))
