"""The family-wise error of the two tests of parcels on null studies, and their power.

Each study has a brain of its own. The first test's nulls have modules alone. The second's also have
one of five decays with distance, and parcels that differ in noise.

    python -m benchmarks.validation.parcel_errors KIND SUBJECTS STUDIES [MODULES [FIRST_SEED]]

KIND is module, spatial, or planted=0.5 for three connectors of that amplitude. MODULES is the
number of true ones. Each study is described by those, as by an atlas, and then by a consensus.
"""

import sys
from dataclasses import replace
from multiprocessing import Pool

import numpy as np
from threadpoolctl import threadpool_limits

from nonpipe.config.layers import resolve
from nonpipe.simulate.parcels import DECAYS, ParcelBrain, ParcelDesign
from nonpipe.stages.parcels import group_map
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.parcels.records import Parcels
from tests.parcels.chain import Chain, recording

SHAPES = [name for name in DECAYS if name != "none"]


def analyse(recordings, parcels, **settings):
    """The group's map and its agreements."""
    subjects = {str(k): own for k, own in enumerate(recordings)}
    settings = {"evidence.reliability": False, "evidence.flips": 1000} | settings
    with threadpool_limits(1):
        return Chain(subjects, parcels, resolve([("", settings)])).statistics


class BothChain(Chain):
    """A sample for the atlas's networks and one for a consensus, which share the data's fits."""

    def described(self, parcels):
        cohort, samples = super().described(replace(parcels, networks=[]))
        return cohort, super().described(parcels)[1] + samples

    def significant(self, k):
        """For each test, whether each parcel is."""
        values = replace(self.values, surrogate=self.values.surrogate[k:])
        how = 0.15, False, 1000, self.settings.seed
        found = group_map.run(self.cohort, values, self.samples[k:], *how)[0]
        return np.array([found.p_module, found.p_spatial]) < ALPHA


def study(kind, subjects, modules, seed):
    design = ParcelDesign(
        modules=modules,
        connectors=3 * kind.startswith("planted"),
        coupling=float(kind.partition("=")[2] or 1),
        decay="none" if kind == "module" else SHAPES[seed % len(SHAPES)],
        noise_spread=0.5 * (kind != "module"),
        seed=seed,
    )
    brain, indices = ParcelBrain(design), list(range(1, design.parcels + 1))
    positions = [] if kind == "module" else brain.positions.tolist()
    parcels = Parcels(indices, list(map(str, indices)), list(map(str, brain.modules)), positions)
    recordings = {str(k): recording(brain.series(k), design.t_r) for k in range(subjects)}
    settings = resolve([("", {"evidence.reliability": False, "seed": seed})])
    chain = BothChain(recordings, parcels, settings)
    is_connector = np.isin(range(design.parcels), brain.connectors)
    return [chain.significant(k) for k in (0, 1)], is_connector


def main(kind, subjects, studies, modules=6, first_seed=300_000):
    seeds = int(first_seed) + 1000 * int(subjects) + np.arange(int(studies))
    with Pool(2, threadpool_limits, [1]) as pool:
        jobs = [(kind, int(subjects), int(modules), int(seed)) for seed in seeds]
        results, is_connector = map(np.array, zip(*pool.starmap(study, jobs, 1), strict=True))
    for name, found in zip(("the atlas", "a consensus"), results.swapaxes(0, 1), strict=True):
        title = f"{kind}, {studies} studies of {subjects} subjects, described by {name}:"
        errors = (found[:, int(kind != "module")] & ~is_connector).any(axis=1)
        if kind.startswith("planted"):
            leading, exceeding = (found[:, test][is_connector].mean() for test in (0, 1))
            print(title, f"{leading:.0%} of the connectors lead their module, {exceeding:.0%} have")
            print(f"  an excess, and another parcel has one in {errors.sum()} studies")
            continue
        print(title, f"{errors.sum()} errors ({errors.mean():.1%})")
        if kind == "spatial":
            by_shape = np.bincount(seeds[errors] % len(SHAPES), minlength=len(SHAPES))
            print(" ", dict(zip(SHAPES, by_shape.tolist(), strict=True)))


if __name__ == "__main__":
    main(*sys.argv[1:])
