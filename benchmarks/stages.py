"""Each heavy stage beside a yardstick, at the paper's size.

    python benchmarks/stages.py STUDY

STUDY comes from `nonpipe simulate STUDY --subjects 1 --voxel-size 2`. Each case runs in a process
of its own, and the best of three runs counts.
"""

import sys
import timeit
from pathlib import Path

from measuring import measure


def nibabel_load(study):
    import nibabel
    import numpy as np

    (path,) = study.glob("sub-01/func/*_bold.nii.gz")
    return lambda: np.asarray(nibabel.load(path).dataobj)


def phases(study):
    from nonpipe.config import layers
    from nonpipe.stages.subject import phase
    from nonpipe.study.survey import find_study

    settings = layers.resolve([("", {"input_dir": str(study)})])
    subject = find_study(settings).subjects[0]
    return lambda: phase.run(subject, settings.phase)


def smooth_phases():
    """50,000 voxels in three slabs, each with a jitter of its own, and smoothed noise."""
    import numpy as np

    from nonpipe.brain.smoothing import smooth

    rng, mask = np.random.default_rng(0), np.ones((50, 40, 25), dtype=bool)
    noise = smooth(rng.normal(size=(40, mask.size)), mask, [2] * 3, 7)
    return 5 * noise + rng.normal(0, 0.7, (40, 3))[:, np.arange(mask.size) * 3 // mask.size]


def products(study):
    from nonpipe.brain.correlation import phase_vectors

    vectors = phase_vectors(smooth_phases()).astype("float32")

    def upper_triangle():
        for row in range(0, len(vectors), 512):
            for column in range(row, len(vectors), 512):
                vectors[row : row + 512] @ vectors[column : column + 512].T

    return upper_triangle


def modules(study):
    from nonpipe.brain.modules import percolation_modules

    angles = smooth_phases()
    return lambda: percolation_modules(angles, 3, 30, 1000)


def couplings(n_nodes):
    import numpy as np
    from validation.subjects import settings, simulate

    from nonpipe.brain.correlation import phase_correlation
    from nonpipe.brain.couplings.infer import infer_couplings
    from nonpipe.brain.modules import percolation_modules
    from nonpipe.simulate import Design
    from nonpipe.stages.subject import filter

    scan, trials, _ = simulate(Design(voxel_size=2, module_scale=1.3), 0)
    angles = np.angle(filter.run(scan, trials, settings().err).z)
    labels = percolation_modules(angles, 3, 30, n_nodes // 3).labels
    correlation = phase_correlation(angles[:, labels > 0])
    return lambda: infer_couplings(correlation, labels[labels > 0], "montecarlo", 1, 0, threads=2)


CASES = {
    "nibabel's load": nibabel_load,
    "phases": phases,
    "bare products": products,
    "modules of 50,000 voxels": modules,
    "couplings of 1,200 nodes": lambda study: couplings(1200),
    "couplings of 3,000 nodes": lambda study: couplings(3000),
}
YARDSTICKS = {1: 0, 3: 2, 4: 1, 5: 4}  # places in CASES

if __name__ == "__main__" and len(sys.argv) == 3:
    task = CASES[sys.argv[2]](Path(sys.argv[1]))
    print(min(timeit.repeat(task, number=1, repeat=3)))
elif __name__ == "__main__":
    names, seconds = list(CASES), []
    for place, name in enumerate(names):
        _, megabytes, said = measure(sys.executable, __file__, sys.argv[1], name)
        seconds.append(float(said.split()[-1]))
        print(f"{name:<26}{seconds[-1]:6.1f} s {megabytes:6.0f} MB", end="")
        if (other := YARDSTICKS.get(place)) is not None:
            print(f"   {seconds[-1] / seconds[other]:.2f} × {names[other]}", end="")
        print(flush=True)
