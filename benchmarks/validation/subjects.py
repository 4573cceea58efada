"""Simulated subjects in memory, taken through the default stages, and the rival methods."""

import warnings
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.correlation import phase_correlation
from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.modules import percolation_modules
from nonpipe.brain.phase import fit_harmonics, harmonic_weights
from nonpipe.brain.response import expected_window, filter_voxels
from nonpipe.brain.smoothing import smooth
from nonpipe.config import layers
from nonpipe.simulate import Design, signal
from nonpipe.stages.influence import mean_influence, networks
from nonpipe.stages.modules import Nodes

SETTINGS = layers.resolve()
METHODS = ("montecarlo", "gaussian", "paper", "correlation", "glasso")


@dataclass(frozen=True)
class Subject:
    """The voxels that pass the filter and their phases; `truth` labels the voxels of `mask`."""

    design: Design
    mask: np.ndarray
    truth: signal.Truth
    voxels: np.ndarray
    phases: np.ndarray

    def smoothed(self, values: np.ndarray) -> np.ndarray:
        fwhm = SETTINGS.phase.smoothing_fwhm
        return smooth(values, self.mask, [self.design.voxel_size] * 3, fwhm)

    def nodes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The voxels, modules and phases of the nodes."""
        labels = modules_of(self.phases)
        return self.voxels[labels > 0], labels[labels > 0], self.phases[:, labels > 0]


def simulate(design: Design, number: int) -> Subject:
    """One subject, in a box around the modules rather than in a whole brain."""
    size = design.voxel_size
    affine = np.diag([size, size, size, 1.0])
    affine[:3, 3] = -32, -112, -28
    mask = np.ones([int(extent / size) + 1 for extent in (64, 170, 108)], dtype=bool)
    truth, rng = signal.plant(design, mask, affine), np.random.default_rng([design.seed, number])
    conditions, motion = signal.draw_conditions(design, rng), signal.draw_motion(design, rng)
    weights = harmonic_weights(design.times, design.onsets, design.period, "run", motion)
    z = fit_harmonics(signal.draw_signal(design, mask, truth, conditions, motion, rng), weights)[0]
    z = smooth(z, mask, [size] * 3, SETTINGS.phase.smoothing_fwhm)
    window, err = expected_window(design.period, design.duration), SETTINGS.err
    passes = filter_voxels(z, design.period, window, err.min_fraction, err.fdr)
    flat = signal.Truth(truth.modules[mask], truth.zones[mask], truth.decoys[mask])
    return Subject(design, mask, flat, np.flatnonzero(passes), np.angle(z[:, passes]))


def most_trials(phases: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return phases[np.sort(rng.choice(len(phases), round(0.8 * len(phases)), replace=False))]


def modules_of(phases: np.ndarray) -> np.ndarray:
    asked = SETTINGS.modules
    return percolation_modules(phases, asked.count, asked.min_size, asked.max_voxels).labels


def r_ci_of(fits: list[Couplings], modules: np.ndarray) -> np.ndarray:
    graphs = networks(Nodes(modules, modules, np.empty(0)), fits, SETTINGS.network)
    return mean_influence(graphs, SETTINGS.influence, SETTINGS.map.top_fraction, 0)


def fit(phases: np.ndarray, modules: np.ndarray, method: str) -> Couplings:
    """Couplings by one of `METHODS`. The last two are scores that stand in for couplings."""
    correlation = phase_correlation(phases)
    if method == "correlation":
        score = 1 + correlation
    elif method == "glasso":
        score = -glasso_precision(phases)
    else:
        return infer_couplings(correlation, modules, method, SETTINGS.couplings.ridge, 0)
    upper = np.triu_indices(len(modules), 1)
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


def row(*cells: object) -> None:
    """Print a line of a Markdown table."""
    text = (f"{cell:.2f}" if isinstance(cell, float | np.floating) else cell for cell in cells)
    print("|", " | ".join(map(str, text)), "|", flush=True)
