"""A simulated subject: modules whose response comes a little early or late in each trial.

A voxel's delay is the sum of its module's usual delay, the module's jitter and a smooth local
jitter. In a connector zone, part of the module's jitter gives way to one that the zones of all
modules share. Only that ties the modules together; a zone jitters no more than any other place.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.smoothing import smooth
from nonpipe.simulate.design import REST, Design

MODULE_NAMES = ("anterior cingulate", "posterior parietal", "visual")
_CENTRES = np.array([[0.0, 26.0, 30.0], [0.0, -48.0, 48.0], [0.0, -80.0, 4.0]])  # MNI mm
_ZONE_SIDES = np.array([[0.0, -1.0, 0.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]])
_LOCAL_FWHM = 7.0  # mm
_SLAB = 16  # volumes


@dataclass(frozen=True)
class Truth:
    """Label images: each holds a module's number, or 0. A decoy mirrors its zone."""

    modules: np.ndarray
    zones: np.ndarray
    decoys: np.ndarray


def plant(design: Design, mask: np.ndarray, affine: np.ndarray) -> Truth:
    """Place the modules, zones and decoys on a grid in MNI space."""
    world = np.moveaxis(np.indices(mask.shape), 0, -1) @ affine[:3, :3].T + affine[:3, 3]
    modules, zones, decoys = np.zeros((3, *mask.shape), dtype=np.uint8)
    for label, (centre, side) in enumerate(zip(_CENTRES, _ZONE_SIDES, strict=True), start=1):
        # Centred on a voxel, so that a zone and its decoy are exact mirror images.
        offset = world - world.reshape(-1, 3)[np.linalg.norm(world - centre, axis=-1).argmin()]
        inside = mask & (np.linalg.norm(offset, axis=-1) <= design.module_radius)
        modules[inside] = label
        shift = side * design.zone_radius * 1.001
        zones[inside & (np.linalg.norm(offset - shift, axis=-1) <= design.zone_radius)] = label
        decoys[inside & (np.linalg.norm(offset + shift, axis=-1) <= design.zone_radius)] = label
    return Truth(modules, zones, decoys)


def draw_conditions(design: Design, rng: np.random.Generator) -> np.ndarray:
    """The condition of each trial: equally many of each, in random order."""
    return rng.permutation(np.arange(design.trials) % len(design.condition_delays))


def draw_motion(design: Design, rng: np.random.Generator) -> np.ndarray:
    """Six motion parameters as a random walk: three in mm and three in radians."""
    return rng.normal(size=(len(design.times), 6)).cumsum(axis=0) * np.repeat([0.02, 0.0003], 3)


def draw_signal(
    design: Design,
    mask: np.ndarray,
    truth: Truth,
    conditions: np.ndarray,
    motion: np.ndarray,
    rng: np.random.Generator,
) -> Iterator[np.ndarray]:
    """The run in % of the mean signal, as (volumes, voxels of the mask) slabs."""
    response = _response(design, _delays(design, truth, conditions, rng))
    responding = np.flatnonzero(truth.modules[mask])
    elapsed = np.linspace(-1, 1, len(design.times))
    slow = np.column_stack([elapsed, elapsed**2, np.sin(3 * elapsed), motion[:, :3]])
    slow = slow.astype(np.float32)
    loadings = rng.standard_normal((slow.shape[1], np.count_nonzero(mask)), dtype=np.float32)
    noise = design.noise * (3 / design.voxel_size) ** 1.5
    for start in range(0, len(slow), _SLAB):
        slab = slow[start : start + _SLAB] @ loadings
        slab += noise * rng.standard_normal(slab.shape, dtype=np.float32)
        slab[:, responding] += response[start : start + _SLAB]
        yield slab


def _delays(
    design: Design, truth: Truth, conditions: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(trials, module voxels) seconds."""
    inside = truth.modules > 0
    module = truth.modules[inside] - 1
    local = rng.normal(size=(design.trials, len(module)))
    local = smooth(local, inside, [design.voxel_size] * 3, fwhm=_LOCAL_FWHM)
    own = rng.normal(0, design.module_jitter, size=(design.trials, len(_CENTRES)))
    shared = rng.normal(0, design.module_jitter, size=(design.trials, 1))
    sharing = {"zones": truth.zones > 0, "even": inside, "none": ~inside}[design.coupling][inside]
    share = design.shared_part * sharing
    effect = np.outer(np.array(design.condition_delays)[conditions], module == 0)
    usual = (design.module_lag * np.array([2, 1, 0]) + rng.normal(0, 0.2, size=len(_CENTRES)))[
        module
    ]
    local *= design.local_jitter / local.std(axis=0)
    return usual + np.sqrt(1 - share) * own[:, module] + np.sqrt(share) * shared + local + effect


def _response(design: Design, delays: np.ndarray) -> np.ndarray:
    """(volumes, module voxels): a gamma-shaped haemodynamic response to every trial."""
    step = 0.05
    lags = np.arange(0, 30 + design.duration, step)
    impulse = lags**6 * np.exp(-lags / 0.85)
    shape = np.convolve(impulse, np.ones(max(1, round(design.duration / step))))[: len(lags)]
    shape *= design.amplitude / shape.max()
    response = np.zeros((len(design.times), delays.shape[1]), dtype=np.float32)
    for onset, delay in zip(design.onsets, delays, strict=True):
        since = design.times - onset
        near = (since > -REST) & (since < lags[-1])
        response[near] += np.interp(since[near, None] - delay, lags, shape, left=0, right=0)
    return response
