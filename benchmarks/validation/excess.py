"""What the excess map finds, and what it finds where there is nothing.

python benchmarks/validation/excess.py [power] [null] [resamples]
"""

import sys
from dataclasses import replace

import numpy as np
from subjects import SETTINGS, fit, most_trials, r_ci_of, row, simulate

from nonpipe.brain.reliability import agreement
from nonpipe.brain.resampling import halves, resample, surrogate
from nonpipe.brain.significance import sum_p_values
from nonpipe.errors import Excluded
from nonpipe.simulate import Design

DESIGNS = {
    "demo": Design(),
    # These two were written down once, after the simulator and the defaults were settled.
    "blocks": Design(t_r=2, period=16, duration=4, trials=30, seed=1),
    "fast": Design(
        t_r=1, period=14, trials=60, voxel_size=2.5, module_scale=0.9, noise=1.6, seed=2
    ),
}
HARDER = {
    "demo, 20 trials": Design(trials=20),
    "demo, 4 mm voxels": Design(voxel_size=4),
    "demo, jitter 0.8 s": Design(module_jitter=0.8),
    "demo, modules 0.45 s apart": Design(module_lag=0.45),
}
SCHEMES = {
    "80% of the trials": most_trials,
    "half of them": lambda phases, rng: rng.permutation(phases)[: len(phases) // 2],
    "bootstrap": resample,
}


def influence(phases, modules, method, rng, scheme=None, count=1):
    versions = [scheme(phases, rng) for _ in range(count)] if scheme else [phases]
    return r_ci_of([fit(p, modules, method) for p in versions], modules)


def study(design, method, scheme=None, count=1):
    """The truth, and each subject's R_CI, excess and place in the modules, at every voxel."""
    maps = []
    for number in range(design.subjects):
        subject, rng = simulate(design, number), np.random.default_rng([design.seed, number, 1])
        try:
            voxels, modules, phases = subject.nodes()
        except Excluded:
            continue
        own, other = (
            influence(p, modules, method, rng, scheme, count)
            for p in (phases, surrogate(phases, modules, rng))
        )
        maps.append(np.zeros((3, subject.mask.sum())))
        maps[-1][:, voxels] = own, own - other, modules
        maps[-1][1] = subject.smoothed(maps[-1][1:2])
    plain, excess, modules = np.swapaxes(maps, 0, 1)
    p_values, inside = np.ones(len(excess[0])), modules.any(axis=0)
    p_values[inside] = sum_p_values(excess[:, inside], SETTINGS.evidence.flips, 0)
    return subject.truth, plain, excess, p_values


def auc(values, truth):
    """The chance that a zone's voxel is above a decoy's."""
    gaps = values[truth.zones > 0][:, None] - values[truth.decoys > 0]
    return np.mean(np.sign(gaps)) / 2 + 0.5


def mean_auc(excess, size, truth):
    """Over 200 random groups of `size` subjects."""
    rng = np.random.default_rng(0)
    return np.mean([auc(rng.permutation(excess)[:size].sum(axis=0), truth) for _ in range(200)])


def power_of(name, design, method):
    truth, plain, excess, p = study(replace(design, subjects=16), method)
    ratio = plain[:, truth.zones > 0].mean() / plain[:, truth.decoys > 0].mean()
    found = sum(p[truth.zones == zone].min() < 0.05 for zone in (1, 2, 3))
    aucs = [mean_auc(excess, size, truth) for size in (1, 6, 16)]
    row(name, design.coupling, method, ratio, *aucs, found)


def power():
    row("design", "zones", "couplings", "zone/decoy", "AUC of 1", "of 6", "of 16", "zones found")
    for name, design in DESIGNS.items():
        power_of(name, design, "montecarlo")
        power_of(name, replace(design, coupling="none"), "gaussian")
    for name, design in HARDER.items():
        power_of(name, design, "gaussian")


def null():
    row("shared delay", "studies", "with any p < 0.05")
    for coupling, count in (("none", 40), ("even", 20)):
        small = Design(subjects=6, voxel_size=6, shared_part=0.5, coupling=coupling)
        lowest = [study(replace(small, seed=s), "gaussian")[3].min() for s in range(count)]
        row(coupling, count, np.count_nonzero(np.array(lowest) < 0.05))


def resamples():
    design = Design(subjects=6, module_scale=0.9)
    row("8 resamples of", "AUC of 1", "of 6", "split-half")
    for name, scheme in {"none": None, **SCHEMES}.items():
        truth, _, excess, _ = study(design, "gaussian", scheme, 8)
        agreements, rng = [], np.random.default_rng(0)
        for number in range(3):
            _, modules, phases = simulate(design, number).nodes()
            parts = [influence(p, modules, "gaussian", rng, scheme, 8) for p in halves(phases)]
            agreements.append(agreement(*parts))
        row(name, mean_auc(excess, 1, truth), auc(excess.sum(axis=0), truth), np.mean(agreements))


if __name__ == "__main__":
    for experiment in (power, null, resamples):
        if experiment.__name__ in sys.argv or len(sys.argv) == 1:
            experiment()
