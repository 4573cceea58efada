"""How many inferred links are true: of a planted model, and of planted connector zones.

python benchmarks/validation/links.py
"""

from dataclasses import replace

import numpy as np
from subjects import METHODS, SETTINGS, fit, r_ci_of, row, simulate

from nonpipe.brain.links import choose_links
from nonpipe.simulate import Design
from nonpipe.simulate.planted import draw_phases, plant_model


def planted_model(trials: int, noise: float) -> None:
    """150 nodes, three models; `noise` is added to each phase, in radians."""
    true = {method: [] for method in METHODS}
    for seed in range(3):
        rng = np.random.default_rng(seed)
        model = plant_model(150, **vars(SETTINGS.network), rng=rng)
        phases = draw_phases(model, trials, rng) + rng.normal(0, noise, (trials, 150))
        for method in METHODS:
            couplings = fit(phases, model.modules, method)
            pairs = choose_links(couplings, model.modules, **vars(SETTINGS.network)).pairs
            hit = np.isin(pairs @ [150, 1], model.pairs @ [150, 1])
            inside = np.equal(*model.modules[pairs].T)
            true[method].append([hit[inside].mean(), hit[~inside].mean()])
    row(trials, noise, *("{:.0%} / {:.0%}".format(*np.mean(true[m], axis=0)) for m in METHODS))


def planted_zones(design: Design) -> None:
    """Share of interlinks that join zones, and the map's mean in the zones over the decoys'."""
    joined, maps = {method: [] for method in METHODS}, dict.fromkeys(METHODS, 0)
    for number in range(design.subjects):
        subject = simulate(design, number)
        voxels, modules, phases = subject.nodes()
        zones, decoys = subject.truth.zones > 0, subject.truth.decoys > 0
        for method in METHODS:
            couplings = fit(phases, modules, method)
            pairs = choose_links(couplings, modules, **vars(SETTINGS.network)).pairs
            joined[method] += list(zones[voxels[pairs[np.not_equal(*modules[pairs].T)]]].all(1))
            r_ci = r_ci_of([couplings], modules)
            maps[method] += np.bincount(voxels, r_ci, len(zones))
    ratios = {
        method: maps[method][zones].mean() / maps[method][decoys].mean() for method in METHODS
    }
    row(
        design.trials,
        design.noise,
        *(f"{np.mean(joined[m]):.0%} / {ratios[m]:.1f}" for m in METHODS),
    )


if __name__ == "__main__":
    row("trials", "noise", *METHODS)
    for trials, noise in ((40, 0.0), (160, 0.0), (1000, 0.0), (160, 0.5), (1000, 0.5)):
        planted_model(trials, noise)
    row("trials", "noise", *METHODS)
    small = Design(subjects=6, voxel_size=4, module_scale=0.75)
    for change in ({"trials": 20}, {}, {"trials": 160}, {"noise": 2.0}):
        planted_zones(replace(small, **change))
