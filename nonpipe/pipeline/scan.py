"""From a subject's runs to each trial's response, in every voxel of its brain."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nonpipe.brain.phase import circular_mean, fit_harmonics, harmonic_weights, time_to_peak
from nonpipe.brain.smoothing import smooth
from nonpipe.errors import Excluded
from nonpipe.grid import Grid
from nonpipe.pipeline.records import Scan, Trials
from nonpipe.study.confounds import read_confounds
from nonpipe.study.headers import read_header
from nonpipe.study.images import read_slabs
from nonpipe.study.masks import computed_mask, given_mask
from nonpipe.study.records import Run, Subject


@dataclass(frozen=True)
class _Fit:
    z: np.ndarray
    mean: np.ndarray
    valid: np.ndarray
    conditions: np.ndarray


def extract_phases(subject: Subject, settings: dict[str, Any]) -> tuple[Scan, Trials]:
    """Read each run once, and pool their trials. `settings` is the config's `phase` section."""
    if subject.problem:
        raise Excluded(subject.problem)
    kept = [run.covered(subject.period) for run in subject.runs]
    n_trials = sum(int(trials.sum()) for trials in kept)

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
        _fit(run, trials, grid, voxels, subject.period, settings["detrend"])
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
    z = smooth(z, mask, grid.voxel_size, settings["smoothing_fwhm"])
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
        n_trials=n_trials,
        n_dropped=sum(map(len, kept)) - n_trials,
        n_invalid=int(np.count_nonzero(brain & ~valid)),
    )
    return scan, Trials.pack(z, conditions)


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
