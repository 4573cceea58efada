"""Phases drawn from a maximum-entropy model whose couplings are known."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.couplings.sampler import LANES, Chains

_THINNING = 8  # steps between the samples that are kept


@dataclass(frozen=True)
class PlantedModel:
    """The `modules` of the nodes, and the `values` of J on `pairs`."""

    modules: np.ndarray
    pairs: np.ndarray
    values: np.ndarray


def plant_model(n_nodes: int, k_in: float, k_out: float, rng: np.random.Generator) -> PlantedModel:
    """Three equal modules with random links, and couplings between 1 and 2."""
    modules = np.arange(n_nodes) * 3 // n_nodes + 1
    pairs = np.column_stack(np.triu_indices(n_nodes, 1))
    first, second = modules[pairs].T
    chosen = [rng.choice(np.flatnonzero(first != second), round(k_out * n_nodes / 2), False)]
    for module, size in enumerate(np.bincount(modules)[1:], start=1):
        inside = np.flatnonzero((first == module) & (second == module))
        chosen.append(rng.choice(inside, round(k_in * size / 2), replace=False))
    pairs = pairs[np.sort(np.concatenate(chosen))]
    return PlantedModel(modules, pairs, rng.uniform(1, 2, len(pairs)))


def draw_phases(model: PlantedModel, trials: int, rng: np.random.Generator) -> np.ndarray:
    """(trials, nodes) phases in radians, as good as independent."""
    count = _THINNING * -(-trials // LANES)
    chains = Chains(len(model.modules), rng)
    spins = chains.sample(model.pairs, model.values, model.modules, 100, count)[::_THINNING]
    angles = np.arctan2(spins[:, :, 1], spins[:, :, 0])
    return angles.transpose(0, 2, 1).reshape(-1, len(model.modules))[:trials]
