"""The family-wise error of the two tests of parcels on null studies, and their power.

Each study has a brain of its own. The first test's nulls have modules alone. The second's also have
one of five decays with distance, and parcels that differ in noise.

    python -m benchmarks.validation.parcel_errors KIND SUBJECTS STUDIES [data]

KIND is module, spatial, or planted=0.5 for three connectors of that amplitude.
"""

import sys
from multiprocessing import Pool

import numpy as np
from threadpoolctl import threadpool_limits

from nonpipe.brain.parcels.analytic import analytic_signal, continuous_correlation
from nonpipe.config.layers import resolve
from nonpipe.simulate.parcels import DECAYS, ParcelBrain, ParcelDesign
from nonpipe.stages.inputs import SubjectMatrix
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.parcels.records import Parcels
from tests.parcels.chain import Chain

SHAPES = [name for name in DECAYS if name != "none"]
FIRST_SEED = 1000


def analyse(matrices, parcels, **settings):
    """The group's map, from the subjects' matrices C."""
    subjects = {str(k): SubjectMatrix(matrix.astype("f4")) for k, matrix in enumerate(matrices)}
    settings = {"evidence.reliability": False, "evidence.flips": 1000} | settings
    with threadpool_limits(1):
        return Chain(subjects, parcels, resolve([("", settings)])).statistics[0]


def study(kind, subjects, number, modules):
    design = ParcelDesign(
        connectors=3 * kind.startswith("planted"),
        coupling=float(kind.partition("=")[2] or 1),
        decay="none" if kind == "module" else SHAPES[number % len(SHAPES)],
        noise_spread=0.5 * (kind != "module"),
        seed=FIRST_SEED * subjects + number,
    )
    brain, usable = ParcelBrain(design), np.ones(design.volumes, dtype=bool)
    how = design.t_r, (0.01, 0.1), np.empty((design.volumes, 0)), usable
    with threadpool_limits(1):
        signals = (analytic_signal(brain.series(subject), *how) for subject in range(subjects))
        matrices = list(map(continuous_correlation, signals))
    indices = list(range(1, design.parcels + 1))
    names, networks = list(map(str, indices)), list(map(str, brain.modules))
    parcels = Parcels(indices, names, networks, brain.positions.tolist() * (kind != "module"))
    found = analyse(matrices, parcels, **{"parcels.modules": modules, "seed": number})
    return found.p_module < ALPHA, found.p_spatial < ALPHA, brain.connectors


def main(kind, subjects, studies, modules="networks"):
    with Pool(2) as pool:
        results = pool.starmap(
            study, [(kind, int(subjects), k, modules) for k in range(int(studies))], 1
        )
    title = f"{studies} studies of {subjects} subjects, modules from the {modules}:"
    if kind.startswith("planted"):
        first, second = (np.mean([r[test][r[2]] for r in results]) for test in (0, 1))
        others = np.mean([np.delete(r[1], r[2]).any() for r in results])
        print(
            title, f"{first:.0%} of the connectors lead their module, {second:.0%} have an excess"
        )
        print(f"  another parcel has an excess in {others:.0%} of the studies")
        return
    errors = np.array([result[kind == "spatial"].any() for result in results])
    print(title, f"the {kind} test errs in {errors.sum()} ({errors.mean():.1%})")
    for start, shape in enumerate(SHAPES * (kind == "spatial")):
        print(f"  {shape}: {errors[start :: len(SHAPES)].sum()}")


if __name__ == "__main__":
    main(*sys.argv[1:])
