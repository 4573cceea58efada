"""The rearrangements of a study that leave it as likely as it is, if there is no effect.

Sign flips assume symmetric errors, of any variance. Permutations assume errors that are alike, of
any shape (Winkler et al., 2014). Each kind keeps families together (Winkler et al., 2015).
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nonpipe.stats.linear_model import LinearModel, residualise


class Rearranged(NamedTuple):
    """A batch of rearrangements. In the first batch of a kind, the first changes nothing.

    Attributes
    ----------
    rows : (batch, subjects), whose data each subject takes
    weights : (batch, subjects, components, levels), by which it combines their levels
    """

    rows: np.ndarray
    weights: np.ndarray


def rearrangements(
    model: LinearModel, contrast: np.ndarray, count: int, batch: int, seed: int
) -> list[Iterator[Rearranged]]:
    """The batches of each kind that applies. `contrast` is (components, levels)."""
    families = np.unique(model.families, return_inverse=True)[1]
    kinds = [_flips(families, contrast, count, batch, seed)]
    constant = residualise(np.ones(len(families)), model.nuisance_basis)
    if np.abs(constant).max() < 1e-6:
        kinds.append(permuted(model, contrast, count, batch, seed))
    elif contrast.shape[1] > 2:  # to exchange two levels is to flip the sign
        kinds.append(_of_levels(families, contrast, count, batch, seed))
    return kinds


def permuted(
    model: LinearModel, contrast: np.ndarray, count: int, batch: int, seed: int
) -> Iterator[Rearranged]:
    """Families trade places with those that have the same strata, and so do their members."""
    rng, n = np.random.default_rng([seed, 1]), len(model.strata)
    sets = _alike(model.families, model.strata)
    for start in range(0, count, batch):
        rows = np.empty((min(batch, count - start), n), dtype=int)
        for places in sets:
            traded = places[rng.random((len(rows), len(places))).argsort(axis=1)]
            within = (model.strata[places] + rng.random(traded.shape)).argsort(axis=2)
            rows[:, places] = np.take_along_axis(traded, within, axis=2)
        if not start:
            rows[0] = np.arange(n)
        yield Rearranged(rows, np.broadcast_to(contrast, (*rows.shape, *contrast.shape)))


def resampled(
    model: LinearModel, groups: np.ndarray, contrast: np.ndarray, count: int, batch: int, seed: int
) -> Iterator[Rearranged]:
    """The bootstrap of families within their groups. Even the first resample is random."""
    rng, sets = np.random.default_rng([seed, 3]), _alike(model.families, groups)
    for start in range(0, count, batch):
        rows = np.empty((min(batch, count - start), len(groups)), dtype=int)
        for places in sets:
            rows[:, places] = rng.choice(places, (len(rows), len(places)))
        weights = np.tile(contrast, (*rows.shape, 1, 1))
        for (members,) in (places for places in sets if len(places) == 1):
            # A family that is like no other would always get its own residuals.
            weights[:, members] *= rng.choice([-1, 1], (len(rows), 1, 1, 1))
        yield Rearranged(rows, weights)


def sign_flips(n: int, count: int, seed: int) -> np.ndarray:
    """(flips, n) signs, and all of them if there are at most `count`. The first are all 1."""
    if n < 32 and 2**n <= count:
        flipped = np.arange(2**n)[:, None] >> np.arange(n) & 1
    else:
        flipped = np.random.default_rng(seed).integers(2, size=(count, n))
        flipped[0] = 0
    return np.asarray(1.0 - 2 * flipped)


def _flips(
    families: np.ndarray, contrast: np.ndarray, count: int, batch: int, seed: int
) -> Iterator[Rearranged]:
    signs = sign_flips(families.max() + 1, count, seed)
    for start in range(0, len(signs), batch):
        own = signs[start : start + batch, families]
        yield Rearranged(np.indices(own.shape)[1], own[..., None, None] * contrast)


def _alike(families: np.ndarray, strata: np.ndarray) -> list[np.ndarray]:
    """Sets of families whose members are in the same strata, each as (families, members)."""
    sets = defaultdict(list)
    ends = np.cumsum(np.unique(families, return_counts=True)[1])
    for members in np.split(np.lexsort((strata, families)), ends[:-1]):
        sets[tuple(strata[members])].append(members)
    return list(map(np.array, sets.values()))


def _of_levels(
    families: np.ndarray, contrast: np.ndarray, count: int, batch: int, seed: int
) -> Iterator[Rearranged]:
    rng, levels = np.random.default_rng([seed, 2]), contrast.shape[1]
    for start in range(0, count, batch):
        orders = rng.random((min(batch, count - start), families.max() + 1, levels)).argsort(axis=2)
        if not start:
            orders[0] = np.arange(levels)
        weights = np.moveaxis(contrast[:, orders[:, families]], 0, 2)
        yield Rearranged(np.indices(weights.shape[:2])[1], weights)
