"""The family-wise error of the comparisons of voxels, in null studies of 16 simulated subjects.

    python -m benchmarks.validation.voxel_comparisons POOLS [networks]

Each pool has its own anatomy, and 56 subjects in two conditions that do not differ. Half of them
have events that are listed as 2 s longer, half come from a noisier scanner, and eight do not
respond. Each case draws 50 studies from each pool. Influence and connectivity take most of the
time, and are compared only if `networks` is given.
"""

import sys
from dataclasses import replace
from multiprocessing import Pool
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.validation.subjects import InMemory, records_of, settings, simulate
from nonpipe.io import store
from nonpipe.simulate import Design
from nonpipe.stages.comparisons import level_influence
from nonpipe.stages.comparisons import voxels as comparisons
from nonpipe.stages.network import latencies, modules, voxels
from nonpipe.stages.subject.modules import Nodes
from nonpipe.study.comparisons.design import Comparison, LevelWeights

WITH_NETWORKS = "networks" in sys.argv
BASE = Design.harsh(voxel_size=6, trials=40, amplitude=1.5, condition_delays=(0, 0))
LEVELS = ["0", "1"]
MEAN, CHANGE = LevelWeights("", LEVELS, [[0.5, 0.5]]), LevelWeights("c", LEVELS, [[-1.0, 1.0]])
SUBJECTS = np.arange(56)
RESPONDS, IS_LONG, IS_NOISY = SUBJECTS < 48, SUBJECTS % 2 == 1, SUBJECTS // 2 % 2 == 1
# For each group, the subjects from which its members are drawn, and their number.
CASES = {
    "longer events": [[(~IS_LONG, 8)], [(IS_LONG, 8)]],
    "noisier patients": [[(~IS_NOISY, 11)], [(IS_NOISY, 5)]],
    "site as a covariate": [[(~IS_NOISY, 6), (IS_NOISY, 2)], [(~IS_NOISY, 2), (IS_NOISY, 6)]],
    "half do not respond": [[(RESPONDS, 8)], [(RESPONDS, 4), (None, 4)]],
    "three groups": [[(RESPONDS, 4)], [(RESPONDS, 5)], [(RESPONDS, 7)]],
    "paired": [[(RESPONDS, 16)]],
    "mixed": [[(RESPONDS, 10)], [(RESPONDS, 6)]],
}


class Stored(store.Records):
    """A record that is missing counts as an exclusion."""

    load = InMemory.load


def drawn(case, rng):
    chosen, groups = [], []
    for number, group in enumerate(CASES[case]):
        for eligible, size in group:
            free = SUBJECTS[~RESPONDS if eligible is None else eligible & RESPONDS]
            chosen += rng.choice(np.setdiff1d(free, chosen), size, replace=False).tolist()
            groups += [float(number)] * size
    site = IS_NOISY[chosen, None][:, : "site" in case] * 1.0
    names = list("abc"[: len(CASES[case])]) * (case != "paired")
    within = CHANGE if case in ("paired", "mixed") else MEAN
    subjects = list(map(str, chosen)), groups, ["site"] * site.shape[1], site.tolist()
    return Comparison(case * bool(names), names, *subjects, within=within)


def subject_records(seed, number, s, path):
    noise, amplitude = BASE.noise * (1 + IS_NOISY[number] / 2), BASE.amplitude * RESPONDS[number]
    scan, *rest = simulate(replace(BASE, seed=seed, noise=noise, amplitude=amplitude), number)
    scan = replace(scan, block_duration=scan.block_duration + 2 * IS_LONG[number])
    found, levels = records_of((scan, *rest), s, seed << 16 | number, WITH_NETWORKS), []
    if nodes := found.find(Nodes):
        rule = s.couplings, s.network, s.influence, s.map.top_fraction, number
        levels = level_influence.run(scan, nodes, "condition", LEVELS, *rule)
    store.save(path, *found.records, *levels)
    return Stored([path])


def one_pool(seed):
    s, rng = settings(evidence__significance=False), np.random.default_rng(seed)
    with TemporaryDirectory() as folder:
        records = {str(k): subject_records(seed, int(k), s, Path(folder, str(k))) for k in SUBJECTS}
        response = voxels.run(records, s.group_network.fdr)
        network = InMemory(())
        if WITH_NETWORKS:
            nodes = modules.run(response, s.modules, s.group_network.max_nodes)
            network = InMemory((nodes, latencies.run(response, nodes, records)[0]))
        designs = [drawn(case, rng) for case in CASES for _ in range(50)]
        _, found, _ = comparisons.run(response, network, records, designs, "condition", 200, seed)
    return [(f.design.column or "paired", f.measure, f.p_values.min() < 0.05) for f in found]


if __name__ == "__main__":
    with Pool(2, threadpool_limits, [1]) as pool:
        pools = pool.map(one_pool, range(5000, 5000 + int(sys.argv[1])), 1)
    table = pd.DataFrame([row for rows in pools for row in rows], columns=["case", "measure", "p"])
    print(table.pivot_table("p", "case", "measure", lambda own: f"{own.sum()} of {len(own)}"))
