"""A simulated subject: modules whose response latency varies from trial to trial.

A voxel's latency is the sum of its module's mean latency, the module's jitter and a smooth local
jitter. In a connector zone, part of the module's jitter gives way to one that the zones of all
modules share. Only that couples the modules. The total jitter is the same inside a zone as outside.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nonpipe.simulate.anatomy import MODULE_NAMES, Truth
from nonpipe.simulate.design import REST, Design
from nonpipe.spaces import Space

_LOCAL_FWHM, _NOISE_FWHM, _GAIN_FWHM = 7.0, 10.0, 30.0  # mm
_NOISE_MEMORY = 3.0  # seconds; the autocorrelation time of the smooth and the global noise
_SLAB = 16  # volumes


def draw_conditions(design: Design, rng: np.random.Generator) -> np.ndarray:
    """The condition of each trial: equally many of each, in random order.

    Given events take the conditions in turn by their types, in the order of the types' names.
    """
    if design.events:
        types = np.unique([kind for *_, kind in design.responding], return_inverse=True)[1]
        return types % len(design.condition_delays)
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
    response = draw_response(design, truth, conditions, rng)
    responding = np.flatnonzero(truth.modules[mask])
    elapsed = np.linspace(-1, 1, len(design.times))
    slow = np.column_stack([elapsed, elapsed**2, np.sin(3 * elapsed), motion[:, :3]])
    slow = slow.astype(np.float32)
    loadings = rng.standard_normal((slow.shape[1], np.count_nonzero(mask)), dtype=np.float32)
    noise = design.noise * (3 / design.voxel_size) ** 1.5
    shared = _shared_noise(design, truth.space, mask, rng)
    for start in range(0, len(slow), _SLAB):
        slab = slow[start : start + _SLAB] @ loadings
        for volume in slab if design.smooth_noise or design.global_noise else ():
            volume += next(shared)
        slab += noise * rng.standard_normal(slab.shape, dtype=np.float32)
        slab[:, responding] += response[start : start + _SLAB]
        yield slab


def draw_response(
    design: Design, truth: Truth, conditions: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(volumes, module voxels) in %."""
    inside = truth.modules > 0
    response = _response(design, _latencies(design, truth, conditions, rng))
    response *= 1 - (1 - design.edge_amplitude) * truth.depth[inside] ** 2
    if design.amplitude_spread:
        response *= np.exp(design.amplitude_spread * _field(truth.space, inside, _NOISE_FWHM, rng))
    return response


def _field(space: Space, mask: np.ndarray, fwhm: float, rng: np.random.Generator) -> np.ndarray:
    """Smooth random values at the voxels of `mask`, with an SD of 1."""
    white = rng.standard_normal((1, np.count_nonzero(mask)), dtype=np.float32)
    field = space.smooth(white, np.flatnonzero(mask), fwhm)[0]
    return field / np.sqrt(np.mean(field**2))


def _shared_noise(
    design: Design, space: Space, mask: np.ndarray, rng: np.random.Generator
) -> Iterator[Any]:
    """The smooth and the global noise of one volume after another."""
    gain = design.global_noise * (1 + 0.4 * _field(space, mask, _GAIN_FWHM, rng))
    noise, memory = None, np.exp(-design.t_r / _NOISE_MEMORY)
    while True:
        white = rng.standard_normal((_SLAB, len(gain)), dtype=np.float32)
        fields = space.smooth(white, np.flatnonzero(mask), _NOISE_FWHM)
        for field in fields * (design.smooth_noise / fields.std()):
            new = field + gain * rng.normal()
            noise = new if noise is None else memory * noise + np.sqrt(1 - memory**2) * new
            yield noise


def _latencies(
    design: Design, truth: Truth, conditions: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(trials, module voxels) seconds."""
    inside = truth.modules > 0
    module = truth.modules[inside] - 1
    trial = _trials(design)
    count = trial[-1] + 1
    local = rng.normal(size=(count, len(module)))
    local = truth.space.smooth(local, np.flatnonzero(inside), _LOCAL_FWHM)
    independent = rng.normal(0, design.module_jitter, size=(count, len(MODULE_NAMES)))
    shared = rng.normal(0, design.module_jitter, size=(count, 1))
    sharing = {"zones": truth.zones > 0, "even": inside, "none": ~inside}[design.coupling][inside]
    share = design.shared_part * sharing
    effect = np.outer(np.array(design.condition_delays)[conditions], module == 0)
    mean_latency = (
        design.module_lag * np.array([2, 1, 0]) + rng.normal(0, 0.2, size=len(MODULE_NAMES))
    )[module]
    local *= design.local_jitter / (local.std(axis=0) if count > 1 else 1)
    jitter = np.sqrt(1 - share) * independent[:, module] + np.sqrt(share) * shared
    if even := design.even_part:
        jitter = np.sqrt(1 - even) * jitter + rng.normal(
            0, np.sqrt(even) * design.module_jitter, shared.shape
        )
    return (mean_latency + jitter + local)[trial] + effect


def _trials(design: Design) -> np.ndarray:
    """For each onset, the number of the trial whose jitter it has."""
    numbers, start = [-1], -np.inf
    for onset in design.onsets:
        opens = onset - start > design.period - 1e-6
        numbers.append(numbers[-1] + opens)
        start = onset if opens else start
    return np.array(numbers[1:], dtype=int)


def _response(design: Design, delays: np.ndarray) -> np.ndarray:
    """(volumes, module voxels): a gamma-shaped haemodynamic response to every trial."""
    durations = [duration for _, duration, _ in design.responding]
    durations = durations or [design.duration] * design.trials
    response = np.zeros((len(design.times), delays.shape[1]), dtype=np.float32)
    total = np.zeros(len(design.times))
    shapes = {length: _shape(length) for length in set(durations)}
    for onset, duration, delay in zip(design.onsets, durations, delays, strict=True):
        since, (lags, shape) = design.times - onset, shapes[duration]
        shape = shape * (design.amplitude / (1 if design.events else shape.max()))
        near = (since > -REST) & (since < lags[-1])
        response[near] += np.interp(since[near, None] - delay, lags, shape, left=0, right=0)
        total += np.interp(since, lags, shape, left=0, right=0)
    return response * np.float32(design.amplitude / (total.max() or 1) if design.events else 1)


def _shape(duration: float) -> tuple[np.ndarray, np.ndarray]:
    """Lags, and the response to one event. It is not the canonical one, as a real one never is."""
    step = 0.05
    lags = np.arange(0, 30 + duration, step)
    impulse = lags**6 * np.exp(-lags / 0.85)
    shape = np.convolve(impulse, np.ones(max(1, round(duration / step))))[: len(lags)]
    return lags, shape * (1 if duration else 1 / step)  # an instant weighs as much as a second
