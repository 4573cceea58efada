"""The permutation test of a linear model, with FWE-corrected p-values.

The nuisance is regressed out, its residuals are rearranged, and the whole model is fitted again
(the Freedman–Lane procedure). The statistic is robust to unequal variances at each location.
A result must hold under each kind of rearrangement, so either kind's assumption is enough.
Neither holds for small or skewed groups of unequal variance, which must also pass a bootstrap.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from nonpipe._jit import kernel
from nonpipe.stats.linear_model import LinearModel, residualise
from nonpipe.stats.permutation import ALPHA, BATCH, PRIOR_DEGREES, StepDown, Tally, step_down
from nonpipe.stats.rearrangements import Rearranged, permuted, rearrangements, resampled

ONE_LEVEL = np.ones((1, 1))
_BLOCK = 128  # locations, so that their values stay in the cache
_LEVENE = 100  # permutations
_FLOOR = 1e-7  # of a location's variance; below it, residuals are only rounding error


@dataclass(frozen=True)
class ComparedMap:
    """(subjects, levels, locations) `values`, of which none is missing.

    A `sparse` measure is 0 in most subjects at many locations.
    """

    values: np.ndarray
    sparse: bool = False
    tally: Callable[[], Tally] = StepDown


def map_p_values(
    maps: np.ndarray,
    model: LinearModel,
    contrast: np.ndarray,
    count: int,
    seed: int,
    groups: np.ndarray | None = None,
    sparse: bool = False,
) -> np.ndarray:
    """Two-sided, at each location of one map. The arguments are as for `tallied`."""
    (tallies,) = tallied([ComparedMap(maps, sparse)], model, contrast, count, seed, groups)
    return np.asarray(np.max([tally.p_values for tally in tallies], axis=0))


def tallied(
    maps: Sequence[ComparedMap],
    model: LinearModel,
    contrast: np.ndarray,
    count: int,
    seed: int,
    groups: np.ndarray | None = None,
    threads: int = 1,
) -> list[list[Tally]]:
    """For each map, a tally for each kind of rearrangement. All maps get the same rearrangements.

    `contrast` is (components, levels).
    `groups` numbers each subject's group, where the groups' variances may differ.
    """
    residuals, spreads = zip(*(_standardised(m.values, model, contrast) for m in maps), strict=True)
    contrast, ceilings, unequal = contrast / np.linalg.norm(contrast), [], []
    for place, own in enumerate(maps):
        values = contrast @ residuals[place]
        ceilings.append(_ceiling(values * spreads[place], model) if own.sparse else np.inf)
        if groups is not None and _variances_differ(values.reshape(len(values), -1), model, seed):
            unequal.append(place)
    tallies: list[list[Tally]] = [[] for _ in maps]

    def tally(places: Sequence[int], statistics: Iterable[np.ndarray]) -> None:
        """The `statistics` are of some maps side by side. The observed ones have a ceiling."""
        ends = np.cumsum([maps[k].values.shape[2] for k in places])
        for number, batch in enumerate(statistics):
            for place, part in zip(places, np.split(batch, ends[:-1], axis=1), strict=True):
                if not number:
                    part[0] = np.minimum(part[0], ceilings[place])
                    tallies[place].append(maps[place].tally())
                tallies[place][-1].add(part)

    statistic = partial(_statistic, np.concatenate(residuals, axis=2), model, threads=threads)
    for batches in rearrangements(model, contrast, count, BATCH, seed):
        tally(range(len(maps)), map(statistic, batches))
    if groups is not None and unequal:
        data = np.concatenate([residuals[place] for place in unequal], axis=2)
        errors = residualise(data, model.basis) / np.sqrt(model.freedom)[:, None, None]
        observed = _statistic(data, model, next(permuted(model, contrast, 1, 1, seed)))
        draws = resampled(model, groups, contrast, count - 1, BATCH, seed)
        null = map(partial(_statistic, errors.astype(np.float32), model, threads=threads), draws)
        tally(unequal, chain([observed], null))
    return tallies


def corrected(
    statistic: Callable[[Rearranged], np.ndarray],
    model: LinearModel,
    contrast: np.ndarray,
    count: int,
    batch: int,
    seed: int,
) -> np.ndarray:
    """The highest p-value over the kinds, for a `statistic` that gives (batch, locations)."""
    kinds = rearrangements(model, contrast, count, batch, seed)
    return np.asarray(np.max([step_down(map(statistic, batches)) for batches in kinds], axis=0))


def _ceiling(values: np.ndarray, model: LinearModel) -> np.ndarray:
    """The statistic of (subjects, components, locations) `values` under a floor on the variance.

    Where nearly all subjects have one value, their variance is far too low, and no rearrangement
    can show that. It counts as at least what the median location's would add to it as a prior.
    """
    explained = np.sum(np.tensordot(model.tested_basis.T, values, 1) ** 2, axis=(0, 1))
    squares = np.sum(residualise(values, model.basis) ** 2, axis=(0, 1))
    degrees = max(len(values) - model.basis.shape[1], 1)
    usual = np.median(squares[squares > 0]) / degrees if squares.any() else 0
    least = model.tested.shape[1] * usual * PRIOR_DEGREES / (PRIOR_DEGREES + degrees)
    return np.asarray(explained / least if least else np.full(len(explained), np.inf))


def _standardised(
    maps: np.ndarray, model: LinearModel, contrast: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Without the nuisance, and of unit variance at each location that has any; and their SD."""
    values = maps.astype(float)
    rounding = 1e-9 * np.abs(values).max(axis=(0, 1))
    if not contrast.sum(axis=1).round(9).any():
        values -= values.mean(axis=1, keepdims=True)
    left = residualise(values, model.nuisance_basis)
    spread = np.sqrt(np.mean(left**2, axis=(0, 1)))
    scaled = left / np.where(spread > rounding, spread, np.inf)
    return np.ascontiguousarray(scaled, np.float32), spread


def _variances_differ(values: np.ndarray, model: LinearModel, seed: int) -> bool:
    """Levene's test by permutation, summed over the locations of (subjects, locations) `values`."""
    tested, basis, sums = model.tested_basis.T / np.sqrt(model.freedom), model.basis, []
    values, tested, basis = (array.astype(np.float32) for array in (values, tested, basis))
    for rows in next(permuted(model, ONE_LEVEL, _LEVENE, _LEVENE, seed)).rows:
        moved = values[rows]
        moved -= basis @ (basis.T @ moved)
        sums.append(np.sum((tested @ np.abs(moved, out=moved)) ** 2))
    return bool(np.mean(np.greater_equal(sums, sums[0] * (1 - 1e-5))) <= ALPHA)


def _statistic(
    data: np.ndarray, model: LinearModel, batch: Rearranged, threads: int = 1
) -> np.ndarray:
    weights, basis, shares = (
        np.array(array, np.float32, order="C")
        for array in (batch.weights, model.basis, model.variance_weights)
    )
    rows = np.ascontiguousarray(batch.rows)

    def of_draws(own_rows: np.ndarray, own_weights: np.ndarray) -> np.ndarray:
        return _robust_f(data, own_rows, own_weights, basis, model.tested.shape[1], shares)

    with ThreadPoolExecutor(threads) as pool:
        parts = pool.map(of_draws, np.array_split(rows, threads), np.array_split(weights, threads))
        return np.concatenate(list(parts))


@kernel
def _robust_f(
    data: np.ndarray,
    rows: np.ndarray,
    weights: np.ndarray,
    basis: np.ndarray,
    tested: int,
    shares: np.ndarray,
) -> np.ndarray:
    """The sum of squares of the first `tested` columns of `basis`, over what chance would give.

    Chance is estimated with the subjects' `shares`, and from the pooled residuals. The larger
    estimate counts, since a small group's variance is often far too low.
    """
    (n, levels, size), columns = data.shape, basis.shape[1]
    result, share = np.empty((len(rows), size), np.float32), tested / max(n - columns, 1)
    for start in range(0, size, _BLOCK):
        width = min(_BLOCK, size - start)
        block = np.zeros((n, levels, _BLOCK), np.float32)
        block[:, :, :width] = data[:, :, start : start + width]
        y, fit = np.empty((n, _BLOCK), np.float32), np.empty((columns, _BLOCK), np.float32)
        sums = np.empty((3, _BLOCK), np.float32)
        for draw in range(len(rows)):
            sums[:] = 0
            for component in range(weights.shape[2]):
                y[:], fit[:] = 0, 0
                for i in range(n):
                    for level in range(levels):
                        _add(y[i], weights[draw, i, component, level], block[rows[draw, i], level])
                    for j in range(columns):
                        _add(fit[j], basis[i, j], y[i])
                for j in range(tested):
                    _add_square(sums[0], np.float32(1), fit[j])
                for i in range(n):
                    for j in range(columns):
                        _add(y[i], -basis[i, j], fit[j])
                    _add_square(sums[1], shares[i], y[i])
                    _add_square(sums[2], np.float32(share), y[i])
            for v in range(width):
                result[draw, start + v] = sums[0, v] / max(sums[1, v], sums[2, v], _FLOOR)
    return result


@kernel
def _add(total: np.ndarray, weight: np.float32, values: np.ndarray) -> None:
    for v in range(_BLOCK):
        total[v] += weight * values[v]


@kernel
def _add_square(total: np.ndarray, weight: np.float32, values: np.ndarray) -> None:
    for v in range(_BLOCK):
        total[v] += weight * values[v] * values[v]
