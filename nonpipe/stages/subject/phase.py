"""Read a subject's runs, and fit each trial's phase in each voxel of its brain."""

import logging
from dataclasses import dataclass, field

import numpy as np

from nonpipe.brain.phase import HUGE, circular_mean, fit_harmonics, in_seconds
from nonpipe.brain.signal.smoothness import earlier_fwhm
from nonpipe.config.settings import PhaseSettings
from nonpipe.errors import Excluded
from nonpipe.spaces import Space
from nonpipe.spaces.cubes import summing
from nonpipe.stages.subject.weights import RunWeights, subject_weights
from nonpipe.stats.regression import regress_out
from nonpipe.study.images.masks import computed_mask, given_mask
from nonpipe.study.images.series import read_slabs
from nonpipe.study.images.surfaces import run_space
from nonpipe.study.records import Subject

log = logging.getLogger(__name__)

_MIN_BRIGHTNESS = 0.01  # of the brain's mean; below this, percent signal change is unstable


@dataclass(frozen=True)
class Scan:
    """A subject's space and its brain.

    Attributes
    ----------
    stored : the space as its first run has it, in which maps are written
    space : the upright one, in which all work is done
    voxels : of the brain, in ascending order
    mean, peak : the mean signal, and the mean phase as `in_seconds` gives it, at each of them
    conditions : of each trial
    n_dropped, n_invalid : trials that no run covers; voxels that are constant or not finite
    reference : of the phase, sinusoid or predicted
    types : the conditions that have a response of their own
    brightness : each voxel's smoothed mean signal, over the mean of the brain
    sessions, tasks : of each trial
    earlier_fwhm : mm; the images' own smoothness, if they were smoothed before
    """

    stored: Space
    space: Space
    voxels: np.ndarray
    mean: np.ndarray
    peak: np.ndarray
    period: float
    block_duration: float
    conditions: np.ndarray
    n_dropped: int
    n_invalid: int
    smoothing_fwhm: float = 0
    reference: str = "sinusoid"
    types: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=str))
    brightness: np.ndarray | float = 1.0
    sessions: np.ndarray | str = ""
    tasks: np.ndarray | str = ""
    earlier_fwhm: float = 0

    @property
    def total_fwhm(self) -> float:
        return float(np.hypot(self.smoothing_fwhm, self.earlier_fwhm))

    @property
    def n_trials(self) -> int:
        return len(self.conditions)

    def levels(self, within: str | None) -> np.ndarray:
        """Each trial's session, task or condition. Without `within`, all are empty texts."""
        kinds = {"session": self.sessions, "task": self.tasks, "condition": self.conditions}
        return np.broadcast_to(kinds[within] if within else "", self.n_trials)

    def onto(
        self, space: Space, voxels: np.ndarray, values: np.ndarray, fill: float = 0
    ) -> np.ndarray:
        """An array in `space`, from `values` at some of the subject's voxels."""
        return space.resample(self.space.scatter(voxels, values, fill), self.space, fill)

    def image(self, voxels: np.ndarray, values: np.ndarray) -> np.ndarray:
        return self.onto(self.stored, voxels, values)

    def columns(self, space: Space, voxels: np.ndarray) -> np.ndarray:
        """For `voxels` of `space`, their indices among the subject's; −1 outside its brain."""
        return self.onto(space, self.voxels, np.arange(len(self.voxels)), -1).ravel()[voxels]

    def mask(self, space: Space, voxels: np.ndarray | None = None) -> np.ndarray:
        """Where in `space` some of the subject's voxels lie; by default, its whole brain."""
        return self.onto(space, self.voxels if voxels is None else voxels, np.array(True))

    def smoothed(self, voxels: np.ndarray, values: np.ndarray, fwhm: float) -> np.ndarray:
        """A map at all voxels of the brain, from `values` at some of them and 0 at the others."""
        in_brain = self.space.scatter(voxels, values).ravel()[self.voxels]
        return np.asarray(self.space.smooth(in_brain[None], self.voxels, fwhm)[0])

    def percent_change(self, amplitude: np.ndarray, columns: np.ndarray | slice) -> np.ndarray:
        """Amplitudes at some `columns` of the brain, in % of each voxel's own mean signal."""
        return np.asarray(amplitude / np.broadcast_to(self.brightness, self.voxels.shape)[columns])


@dataclass(frozen=True)
class Trials:
    """Each trial's response in each voxel of the brain, in 16 bits a part."""

    parts: np.ndarray
    scale: np.ndarray

    @classmethod
    def pack(cls, z: np.ndarray) -> "Trials":
        scale = np.maximum(np.abs(z).max(axis=0), 1e-30) / np.float32(32000)
        parts = np.empty((len(z), 2 * z.shape[1]), dtype=np.int16)
        for out, row in zip(parts, z, strict=True):
            out[:] = np.rint((row * (1 / scale)).view(np.float32))
        return cls(parts, scale)

    def unpack(self) -> np.ndarray:
        """(trials, voxels) complex64, in % of the brain's mean signal."""
        z = self.parts.astype(np.float32).view(np.complex64)
        z *= self.scale
        return z


@dataclass(frozen=True)
class TypeFits:
    """Against the predicted response: `z` as (the scan's types, voxels), over all runs."""

    z: np.ndarray


@dataclass(frozen=True)
class TimeSeries:
    """The concatenated runs, with drift and confounds regressed out; 0 in a censored volume.

    Attributes
    ----------
    cubes : for each voxel of the brain, its row of `series`
    series : (cubes, volumes) the signal, in no particular unit
    predicted : (volumes,) the task's predicted response
    runs, t_r : each volume's run, by its place among the subject's, and its TR
    """

    cubes: np.ndarray
    series: np.ndarray
    predicted: np.ndarray
    runs: np.ndarray
    t_r: np.ndarray

    def signal(self, columns: np.ndarray) -> np.ndarray:
        """The approximate mean signal of some of the brain's voxels."""
        counts = (
            np.bincount(c, minlength=len(self.series)) for c in (self.cubes[columns], self.cubes)
        )
        return np.asarray(np.divide(*counts) @ self.series)


@dataclass(frozen=True)
class _RunFit:
    """`z` has the rows of the trials and then of the types; `series` is (cubes, volumes)."""

    z: np.ndarray
    mean: np.ndarray
    valid: np.ndarray
    series: np.ndarray


def run(subject: Subject, settings: PhaseSettings) -> tuple[Scan, Trials, TypeFits, TimeSeries]:
    """Read each run once, and pool their trials."""
    if subject.problem:
        raise Excluded(subject.problem)
    for run in subject.runs:
        log.info("%s: TR %g s, %d volumes", run.bold[0], run.t_r, run.shape[3])
    stored = run_space(subject.runs[0])
    space = stored.upright()
    mask = given_mask(subject.runs, space)
    voxels = np.arange(space.size) if mask is None else np.flatnonzero(mask)
    if not len(voxels):
        raise Excluded(
            f"its brain mask is empty, or does not overlap its images. Fix or remove "
            f"{', '.join(sorted({run.mask for run in subject.runs if run.mask}))}."
        )
    models, types = subject_weights(subject, settings.detrend)
    cubes = space.cubes(voxels)
    fits = [_fit(model, space, voxels, cubes) for model in models]
    mean = np.mean([fit.mean for fit in fits], axis=0)
    in_template = subject.in_mni and settings.brain_mask == "template"
    brain = computed_mask(mean, space, in_template) if mask is None else mask.flat[voxels]
    valid = np.logical_and.reduce([fit.valid for fit in fits])
    inside = np.flatnonzero(brain & valid)
    if not len(inside):
        raise Excluded(
            "every voxel in its brain mask is constant or not a number. "
            f"Look for blank volumes in {subject.runs[0].bold[0]}."
        )

    time_series = _time_series(subject, models, fits, cubes[inside])
    z, by_type, brightness = _pooled(fits, inside, len(types))
    del fits
    geometry = space.neighbours(voxels[inside]), space.world(voxels[inside])
    earlier = earlier_fwhm(z, *geometry, known=any(run.smoothed for run in subject.runs))
    log.info("FWHM of an earlier smoothing: %g mm", earlier)
    smoothed = space.smooth(
        np.vstack([z, by_type, brightness]), voxels[inside], settings.smoothing_fwhm
    )
    z, by_type, brightness = np.split(smoothed, [len(z), -1])
    conditions = np.concatenate([model.conditions for model in models])
    scan = Scan(
        stored=stored,
        space=space,
        voxels=voxels[inside].astype(np.int32),
        mean=mean[inside],
        peak=in_seconds(circular_mean(z), subject.period, subject.reference),
        period=subject.period,
        block_duration=subject.block_duration,
        conditions=conditions,
        n_dropped=sum(len(run.onsets) for run in subject.runs) - len(z),
        n_invalid=int(np.count_nonzero(brain & ~valid)),
        smoothing_fwhm=settings.smoothing_fwhm,
        reference=subject.reference,
        types=np.array(types or sorted({*conditions} - {""}), dtype=str),
        brightness=np.maximum(brightness[0].real, _MIN_BRIGHTNESS),
        sessions=np.array([model.run.session for model in models for _ in model.conditions]),
        tasks=np.array([model.run.task for model in models for _ in model.conditions]),
        earlier_fwhm=earlier,
    )
    return scan, Trials.pack(z), TypeFits(by_type), time_series


def _fit(model: RunWeights, space: Space, voxels: np.ndarray, cubes: np.ndarray) -> _RunFit:
    sums: list[np.ndarray] = []
    slabs = summing(read_slabs(model.run, space, voxels), cubes, sums)
    z, mean, valid = fit_harmonics(slabs, np.vstack([model.trials, model.types]))
    finite = np.where(np.abs(sums) < HUGE, sums, 0).T
    return _RunFit(z, mean, valid, regress_out(model.nuisance, finite, model.run.usable))


def _pooled(fits: list[_RunFit], inside: np.ndarray, types: int) -> tuple[np.ndarray, ...]:
    """The trials, the types and the mean signal, each run scaled by its own mean over the brain."""
    trials, by_type, brightness = [], [], []
    for fit in fits:
        z, mean = fit.z[:, inside], fit.mean[inside]
        level = mean.mean(dtype=float)
        scalable = level > max(np.abs(z[0]).mean(), 1 / HUGE)  # otherwise the run is demeaned
        z *= np.float32(100 / level if scalable else 1)
        trials.append(z[: len(z) - types])
        by_type.append(z[len(z) - types :])
        brightness.append(mean / np.float32(level) if scalable else np.ones_like(mean))
    return np.concatenate(trials), np.sum(by_type, 0), np.mean(brightness, 0, keepdims=True)


def _time_series(
    subject: Subject, models: list[RunWeights], fits: list[_RunFit], cubes: np.ndarray
) -> TimeSeries:
    kept, cubes = np.unique(cubes, return_inverse=True)
    lengths = [model.run.shape[3] for model in models]
    return TimeSeries(
        cubes.astype(np.int32),
        np.hstack([fit.series[kept] for fit in fits], dtype=np.float32),
        np.hstack([regress_out(m.nuisance, m.response, m.run.usable) for m in models]),
        np.repeat([subject.runs.index(model.run) for model in models], lengths),
        np.repeat([model.run.t_r for model in models], lengths),
    )
