"""The family-wise error of the two tests of parcels on null studies, and their power.

Each study has a brain of its own. The first test's nulls have modules alone. The second's also have
one of five decays with distance, and parcels that differ in noise.

    python -m benchmarks.validation.parcel_errors KIND SUBJECTS STUDIES [auto | data | networks]

KIND is module, spatial, or planted=0.5 for three connectors of that amplitude.
"""

import sys
from multiprocessing import Pool

import numpy as np
from threadpoolctl import threadpool_limits

from nonpipe.config.layers import resolve
from nonpipe.simulate.parcels import DECAYS, ParcelBrain, ParcelDesign
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.parcels.records import Parcels
from tests.parcels.chain import Chain, recording

SHAPES = [name for name in DECAYS if name != "none"]
FIRST_SEED = 1000


def analyse(recordings, parcels, **settings):
    """The group's map and its agreements."""
    subjects = {str(k): own for k, own in enumerate(recordings)}
    settings = {"evidence.reliability": False, "evidence.flips": 1000} | settings
    with threadpool_limits(1):
        return Chain(subjects, parcels, resolve([("", settings)])).statistics


def study(kind, subjects, number, modules):
    design = ParcelDesign(
        connectors=3 * kind.startswith("planted"),
        coupling=float(kind.partition("=")[2] or 1),
        decay="none" if kind == "module" else SHAPES[number % len(SHAPES)],
        noise_spread=0.5 * (kind != "module"),
        seed=FIRST_SEED * subjects + number,
    )
    brain, indices = ParcelBrain(design), list(range(1, design.parcels + 1))
    names, networks = list(map(str, indices)), list(map(str, brain.modules))
    positions = [] if kind == "module" else brain.positions.tolist()
    parcels = Parcels(indices, names, [] if modules == "data" else networks, positions)
    recordings = (recording(brain.series(subject), design.t_r) for subject in range(subjects))
    found = analyse(recordings, parcels, **{"parcels.modules": modules, "seed": number})[0]
    return found.p_module < ALPHA, found.p_spatial < ALPHA, brain.connectors


def main(kind, subjects, studies, modules="auto"):
    with Pool(2) as pool:
        results = pool.starmap(
            study, [(kind, int(subjects), k, modules) for k in range(int(studies))], 1
        )
    title = f"{studies} studies of {subjects} subjects, parcels.modules {modules}:"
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
