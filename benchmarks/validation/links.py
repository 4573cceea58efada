"""The couplings beside their rivals: on a planted model, and on planted connector zones.

python benchmarks/validation/links.py [model] [zones]
"""

import sys
import time
import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np
from designs import QUIETER
from subjects import auc, r_ci, row, settings, simulate, truth_of

from nonpipe.brain.correlation import phase_correlation
from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.links import choose_links
from nonpipe.brain.phase import circular_mean
from nonpipe.simulate.planted import draw_phases, plant_model
from nonpipe.stages.subject import filter, modules

METHODS = ("montecarlo", "gaussian", "paper", "correlation", "glasso")


def fit(phases: np.ndarray, labels: np.ndarray, method: str) -> Couplings:
    """Couplings by one of `METHODS`. The last two are scores that stand in for couplings."""
    correlation = phase_correlation(phases)
    if method == "correlation":
        score = 1 + correlation
    elif method == "glasso":
        score = -glasso_precision(phases)
    else:
        return infer_couplings(correlation, labels, method, settings().couplings.ridge, 0)
    upper = np.triu_indices(len(labels), 1)
    return Couplings(np.column_stack(upper), score[upper], score[upper], score[upper], 0, 0, True)


def glasso_precision(phases: np.ndarray) -> np.ndarray:
    """The solver fails on C itself, so it gets each trial's phases less their common mean."""
    from sklearn.covariance import graphical_lasso

    z = np.exp(1j * phases)
    correlation = np.corrcoef(np.angle(z * z.mean(axis=1, keepdims=True).conj()).T)
    alpha = np.sqrt(np.log(len(correlation)) / len(phases))  # the usual rate
    for factor in (1, 1.5, 2, 3):
        with warnings.catch_warnings(action="ignore"), suppress(FloatingPointError):
            return graphical_lasso(correlation, factor * alpha, max_iter=20, enet_tol=1e-6)[1]
    raise FloatingPointError("the graphical lasso failed at every penalty")


def planted_model(trials: int, noise: float) -> None:
    """150 nodes, three models; `noise` is added to each phase, in radians."""
    true = {method: [] for method in METHODS}
    for seed in range(3):
        rng = np.random.default_rng(seed)
        model = plant_model(150, 5, 0.5, rng)
        phases = draw_phases(model, trials, rng) + rng.normal(0, noise, (trials, 150))
        for method in METHODS:
            pairs = choose_links(fit(phases, model.modules, method), model.modules, 5, 0.5).pairs
            hit = np.isin(pairs @ [150, 1], model.pairs @ [150, 1])
            inside = np.equal(*model.modules[pairs].T)
            true[method].append([hit[inside].mean(), hit[~inside].mean()])
    row(trials, noise, *("{:.0%} / {:.0%}".format(*np.mean(true[m], axis=0)) for m in METHODS))


def planted_zones(name, design) -> None:
    """Of 8 subjects: interlinks that join zones, the k_out reached, AUC of R_CI."""
    asked, found = settings(), {"centred": [], "uncentred": [], "glasso": []}
    for number in range(8):
        scan, trials, _ = simulate(design, number)
        nodes, _ = modules.run(scan, filter.run(scan, trials, asked.err), asked.modules)
        in_zone = truth_of(design, number).zones.ravel()[nodes.voxels] > 0
        for rule, results in found.items():
            z = nodes.z if rule == "uncentred" else nodes.z * circular_mean(nodes.z).conj()
            start = time.process_time()
            couplings = fit(np.angle(z), nodes.modules, rule if rule == "glasso" else "gaussian")
            seconds = time.process_time() - start
            pairs = choose_links(couplings, nodes.modules, 5, 0.5).pairs
            pairs = pairs[np.not_equal(*nodes.modules[pairs].T)]
            image = scan.space.scatter(nodes.voxels, r_ci(nodes, [couplings], asked))
            joining = in_zone[pairs].all(axis=1).sum() / max(len(pairs), 1)
            results.append((joining, 2 * len(pairs) / len(in_zone), seconds, image))
    for rule, results in found.items():
        *figures, images = zip(*results, strict=True)
        row(name, rule, *np.mean(figures, axis=1), auc(sum(images), truth_of(design)))


if __name__ == "__main__":
    if "zones" not in sys.argv:
        row("trials", "noise", *METHODS)
        for case in ((40, 0.0), (160, 0.0), (1000, 0.0), (160, 0.5), (1000, 0.5)):
            planted_model(*case)
    if "model" not in sys.argv:
        row("design", "couplings", "interlinks in zones", "k_out", "seconds", "AUC")
        small = replace(QUIETER, module_scale=0.8, seed=1020)
        planted_zones("quieter", small)
        planted_zones("modules 0.6 s apart", replace(small, module_lag=0.6))
