"""A run's signal in each parcel, from its file of time series or from its images."""

import numpy as np

from nonpipe.brain.phase import HUGE
from nonpipe.errors import Unavailable
from nonpipe.io.images import map_header
from nonpipe.io.time_series import read_series
from nonpipe.study.images.atlas import read_atlas
from nonpipe.study.images.masks import given_mask
from nonpipe.study.images.series import read_slabs
from nonpipe.study.images.surfaces import run_space
from nonpipe.study.labels import listed
from nonpipe.study.parcels.records import ParcelRun, Parcels
from nonpipe.study.records import Run

MIN_COVERAGE = 0.5  # of a parcel's voxels, inside the run's field of view and its mask
_ZERO_FILL = 15  # successive zeros, as where one of several concatenated runs lacks a parcel


def read_signals(source: ParcelRun, parcels: Parcels) -> np.ndarray:
    """(volumes, parcels), with NaN at the parcels and the volumes that the run lacks."""
    if not source.places:
        return parcel_means(source.run, parcels)
    values = read_series(source.run.bold[0]).values
    values = values.T if source.transposed else values
    if values.shape != (source.run.stored.sum(), len(source.places)):
        raise Unavailable(
            f"{source.run.bold[0]}: changed while nonpipe ran. Run the same command again."
        )
    return placed(values, source.places, source.run, len(parcels.names))


def placed(values: np.ndarray, places: list[int], run: Run, count: int) -> np.ndarray:
    """A file's (rows, series) `values` at the run's volumes and at their parcels."""
    series, used = np.full((len(run.stored), count), np.nan), np.array(places) >= 0
    series[np.ix_(np.flatnonzero(run.stored), np.compress(used, places))] = values[:, used]
    return series[run.span]


def parcel_means(run: Run, parcels: Parcels) -> np.ndarray:
    """Unsmoothed. As in nilearn, the atlas is resampled to the run, and NaN counts as 0."""
    from scipy.sparse import csr_array

    atlas, space, count = str(parcels.image), run_space(run).upright(), len(parcels.indices)
    mask = given_mask([run], space)
    mask = np.ones(space.shape, dtype=bool) if mask is None else mask
    owner = parcels.places_of(read_atlas(atlas, space) * mask).ravel()
    voxels = np.flatnonzero(owner >= 0)
    sizes = np.bincount(owner[voxels], minlength=count)
    shares = 1 / sizes[owner[voxels]], (owner[voxels], np.arange(len(voxels)))
    averaging = csr_array(shares, shape=(count, len(voxels)))
    slabs = (np.where(np.abs(slab) < HUGE, slab, 0) for slab in read_slabs(run, space, voxels))
    means = np.hstack([averaging @ slab.T for slab in slabs]).T

    in_atlas = parcels.places_of(read_atlas(atlas, None)).ravel() + 1
    covered = map_header(atlas).space.resample(mask, space).ravel()
    coverage = np.bincount(in_atlas, covered, count + 1) / np.bincount(
        in_atlas, None, count + 1
    ).clip(1)
    return np.where((sizes > 0) & (coverage[1:] >= MIN_COVERAGE), means, np.nan)


def has_signal(series: np.ndarray) -> np.ndarray:
    """Which columns of (volumes, parcels) are complete, and not constant, linear or zero-filled."""
    complete = np.all(np.abs(series) < HUGE, axis=0)
    series = np.where(complete, series, 0)
    zeros = np.cumsum(np.pad(series == 0, ((1, 0), (0, 0))), axis=0)
    filled = np.any(zeros[_ZERO_FILL:] - zeros[:-_ZERO_FILL] == _ZERO_FILL, axis=0)
    highest, lowest = series.max(axis=0, initial=-np.inf), series.min(axis=0, initial=np.inf)
    bend = np.abs(np.diff(series, 2, axis=0)).max(axis=0, initial=0)  # a column of times has none
    varies = (highest - lowest > 1e-7 * np.abs(highest)) & (bend > 1e-6 * (highest - lowest))
    return np.asarray(~filled & varies)


def missing_note(parcels: Parcels, places: list[int]) -> list[str]:
    if not places:
        return []
    names = listed((parcels.names[place] for place in places), 5)
    return [f"These parcels are missing, constant or zero-filled, and are left out: {names}."]
