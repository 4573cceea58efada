"""The share of the chosen links that a planted model has, for the couplings and their rivals.

python benchmarks/validation/links.py
"""

import warnings
from contextlib import suppress

import numpy as np
from subjects import row, settings

from nonpipe.brain.correlation import phase_correlation
from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.links import choose_links
from tests.brain.planted import draw_phases, plant_model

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


if __name__ == "__main__":
    row("trials", "noise", *METHODS)
    for case in ((40, 0.0), (160, 0.0), (1000, 0.0), (160, 0.5), (1000, 0.5)):
        planted_model(*case)
