"""Read a subject's runs, and fit each trial's phase in each voxel of its brain."""

import logging
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.phase import circular_mean, fit_harmonics, harmonic_weights, time_to_peak
from nonpipe.brain.smoothing import smooth
from nonpipe.config.settings import PhaseSettings
from nonpipe.errors import Excluded
from nonpipe.io.grid import Grid
from nonpipe.io.headers import read_header
from nonpipe.study.confounds import read_confounds
from nonpipe.study.masks import computed_mask, given_mask
from nonpipe.study.records import Run, Subject
from nonpipe.study.series import read_slabs

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scan:
    """A subject's grid and its brain.

    Attributes
    ----------
    stored_shape, stored_affine : the grid as its first run has it, on which maps are written
    shape, affine : the upright grid
    voxels : of the brain, rising
    mean, peak : the mean signal, and the mean time to peak in seconds, at each of them
    conditions : of each trial
    n_dropped, n_invalid : trials that no run covers; voxels that are constant or not finite
    """

    stored_shape: np.ndarray
    stored_affine: np.ndarray
    shape: np.ndarray
    affine: np.ndarray
    voxels: np.ndarray
    mean: np.ndarray
    peak: np.ndarray
    period: float
    block_duration: float
    conditions: np.ndarray
    n_dropped: int
    n_invalid: int
    smoothing_fwhm: float = 0

    @property
    def n_trials(self) -> int:
        return len(self.conditions)

    @property
    def grid(self) -> Grid:
        return Grid(tuple(self.shape.tolist()), self.affine)

    @property
    def stored(self) -> Grid:
        return Grid(tuple(self.stored_shape.tolist()), self.stored_affine)

    def onto(
        self, grid: Grid, voxels: np.ndarray, values: np.ndarray, fill: float = 0
    ) -> np.ndarray:
        """An array on `grid`, from `values` at some of the subject's voxels."""
        return grid.resample(self.grid.volume(voxels, values, fill), self.grid, fill)

    def image(self, voxels: np.ndarray, values: np.ndarray) -> np.ndarray:
        return self.onto(self.stored, voxels, values)

    def columns(self, grid: Grid, voxels: np.ndarray) -> np.ndarray:
        """For `voxels` of `grid` that lie in the brain, their places among the subject's."""
        return self.onto(grid, self.voxels, np.arange(len(self.voxels))).ravel()[voxels]

    def mask(self, grid: Grid, voxels: np.ndarray | None = None) -> np.ndarray:
        """Where on `grid` some of the subject's voxels lie; by default, its whole brain."""
        return self.onto(grid, self.voxels if voxels is None else voxels, np.array(True))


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
        """(trials, voxels) complex64, in % of the mean signal."""
        z = self.parts.astype(np.float32).view(np.complex64)
        z *= self.scale
        return z


@dataclass(frozen=True)
class _Fit:
    z: np.ndarray
    mean: np.ndarray
    valid: np.ndarray
    conditions: np.ndarray


def run(subject: Subject, settings: PhaseSettings) -> tuple[Scan, Trials]:
    """Read each run once, and pool their trials."""
    if subject.problem:
        raise Excluded(subject.problem)
    for run in subject.runs:
        log.info("%s: TR %g s, %d volumes", run.bold[0], run.t_r, run.shape[3])
    kept = [run.covered(subject.period) for run in subject.runs]

    stored = read_header(subject.runs[0].bold[0]).grid
    grid = stored.upright()
    mask = given_mask(subject.runs, grid)
    voxels = np.arange(grid.size) if mask is None else np.flatnonzero(mask)
    if not len(voxels):
        raise Excluded(
            f"its brain mask is empty, or does not overlap its images. Mend or remove "
            f"{', '.join(sorted({run.mask for run in subject.runs if run.mask}))}."
        )
    fits = [
        _fit(run, trials, grid, voxels, subject.period, settings.detrend)
        for run, trials in zip(subject.runs, kept, strict=True)
        if trials.any()
    ]
    mean = np.mean([fit.mean for fit in fits], axis=0)
    brain = computed_mask(mean.reshape(grid.shape)).ravel() if mask is None else mask.flat[voxels]
    valid = np.logical_and.reduce([fit.valid for fit in fits])
    inside = np.flatnonzero(brain & valid)
    if not len(inside):
        raise Excluded(
            "every voxel in its brain mask is constant or not a number. "
            f"Look for blank volumes in {subject.runs[0].bold[0]}."
        )

    z = np.concatenate([_in_percent(fit.z[:, inside], fit.mean[inside]) for fit in fits])
    conditions = np.concatenate([fit.conditions for fit in fits])
    del fits
    mask = grid.volume(voxels[inside], np.ones(len(inside), dtype=bool))
    z = smooth(z, mask, grid.voxel_size, settings.smoothing_fwhm)
    scan = Scan(
        stored_shape=np.array(stored.shape),
        stored_affine=stored.affine,
        shape=np.array(grid.shape),
        affine=grid.affine,
        voxels=voxels[inside].astype(np.int32),
        mean=mean[inside],
        peak=time_to_peak(circular_mean(z), subject.period),
        period=subject.period,
        block_duration=subject.block_duration,
        conditions=conditions,
        n_dropped=sum(map(len, kept)) - len(z),
        n_invalid=int(np.count_nonzero(brain & ~valid)),
        smoothing_fwhm=settings.smoothing_fwhm,
    )
    return scan, Trials.pack(z)


def _fit(
    run: Run, trials: np.ndarray, grid: Grid, voxels: np.ndarray, period: float, detrend: str
) -> _Fit:
    onsets = np.array(run.onsets)[trials]
    weights = harmonic_weights(run.times, onsets, period, detrend, read_confounds(run), run.usable)
    z, mean, valid = fit_harmonics(read_slabs(run, grid, voxels), weights)
    return _Fit(z, mean, valid, np.array(run.conditions)[trials])


def _in_percent(z: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Scale by the run's mean signal, unless that was taken out, so that runs can be pooled."""
    level = mean.mean(dtype=float)
    if level > np.abs(z[0]).mean():
        z *= np.float32(100 / level)
    return z
