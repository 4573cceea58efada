"""Test one measure under one design, in voxels or in parcels, and describe what is significant."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import product

import numpy as np

from nonpipe.stats.comparison import map_p_values
from nonpipe.stats.linear_model import Estimate, estimate, residualise
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons.design import POOLED, Cell, Comparison
from nonpipe.study.labels import listed

Maps = dict[Cell, np.ndarray]
_NOISY = 4  # times the median subject's residual SD


@dataclass(frozen=True)
class Clusters:
    """The significant clusters, by rising p. Each parcel or network is a cluster of its own.

    Attributes
    ----------
    peaks : each one's most significant place among the tested locations
    values, estimate : each one's mean as (subjects, levels, clusters), and the model's fit to it
    """

    peaks: np.ndarray
    sizes: np.ndarray
    names: list[str]
    values: np.ndarray
    estimate: Estimate


@dataclass(frozen=True)
class Difference:
    """The test of a `measure` at the `locations` of an `analysis`, such as voxels."""

    design: Comparison
    analysis: str
    measure: str
    locations: np.ndarray
    estimate: Estimate
    p_values: np.ndarray
    peak: int
    clusters: Clusters


@dataclass(frozen=True)
class RegionValues:
    """A measure in the influencer regions, as (cells, regions). A cell is a subject at a level."""

    analysis: str
    measure: str
    numbers: np.ndarray
    names: list[str]
    subjects: list[str]
    levels: list[str]
    values: np.ndarray


@dataclass(frozen=True)
class ComparisonNotes:
    """Who was left out of a comparison, and which comparisons could not be made."""

    lines: list[str]


@dataclass(frozen=True)
class Locations:
    """Where a measure is defined.

    Attributes
    ----------
    neighbours : the (pairs, 2) places among the `indices` that are adjacent
    names : gives those of some indices
    """

    analysis: str
    indices: np.ndarray
    neighbours: np.ndarray
    names: Callable[[np.ndarray], list[str]]

    def among(self, kept: np.ndarray) -> "Locations":
        pairs = (np.cumsum(kept) - 1)[self.neighbours[kept[self.neighbours].all(axis=1)]]
        return Locations(self.analysis, self.indices[kept], pairs, self.names)


def with_data(
    design: Comparison, cells: Collection[Cell], what: str, notes: list[str]
) -> Comparison | None:
    """The design in the subjects that have a measure at all of its levels, if it can be tested."""
    levels = design.within.levels
    own = design.among({k for k in design.labels if all((k, level) in cells for level in levels)})
    if fault := own.fault():
        notes.append(f"The {what} is not compared by {design.name}: {fault}.")
        return None
    if lacking := {*design.labels} - {*own.labels}:
        where = "" if levels == [POOLED] else f" in one of {', '.join(levels)}"
        notes.append(
            f"The {what} could not be estimated{where} for these subjects, so they are left out "
            f"of its comparison: {listed(lacking)}."
        )
    return own


def cells_of(design: Comparison) -> list[Cell]:
    return list(product(design.labels, design.within.levels))


def compare(
    design: Comparison,
    measure: str,
    maps: Maps,
    locations: Locations,
    permutations: int,
    seed: int,
    notes: list[str],
) -> Difference | None:
    """A location is tested if every subject covers it."""
    what = f"{measure} of {locations.analysis}"
    if not (own := with_data(design, maps, what, notes)):
        return None
    model, shape = own.model, (len(own.labels), len(own.within.levels), -1)
    values = np.reshape([maps[cell] for cell in cells_of(own)], shape).astype(float)
    tested = np.isfinite(values).all(axis=(0, 1))
    tested[tested] = np.isfinite(estimate(own.contrast @ values[..., tested], model).statistic)
    if not is_covered(tested, what, own, notes):
        return None
    values = values[..., tested]
    groups = own.variance_groups
    is_sparse = measure == "influence"
    p_values = map_p_values(values, model, own.contrast, permutations, seed, groups, is_sparse)
    notes += [] if is_sparse else noise_notes(own, values, what)
    return described(own, measure, values, p_values, locations.among(tested))


def is_covered(tested: np.ndarray, what: str, design: Comparison, notes: list[str]) -> bool:
    """Whether any location is tested. Those that are not get a note."""
    if not tested.any():
        notes.append(
            f"The {what} was not tested by {design.name}, since no location has a value in all "
            "of its subjects. Check their masks."
        )
    elif not tested.all():
        notes.append(
            f"The {what} is not tested at {np.sum(~tested)} of its {len(tested)} locations, which "
            "some subjects lack."
        )
    return bool(tested.any())


def described(
    design: Comparison,
    measure: str,
    values: np.ndarray,
    p_values: np.ndarray,
    where: Locations,
    component: np.ndarray | None = None,
) -> Difference:
    """From the (subjects, levels, locations) `values` that were tested.

    A cluster has one sign, and is connected by neighbours or has one number in `component`.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    fit = estimate(design.contrast @ values, design.model)
    order = np.lexsort((-np.abs(fit.statistic), p_values))
    side = np.where(p_values < ALPHA, np.sign(fit.statistic), np.nan)
    if component is None:
        first, second = where.neighbours[np.equal(*side[where.neighbours.T])].T
        links = coo_array((np.ones(len(first)), (first, second)), (len(side),) * 2)
        component = connected_components(links, directed=False)[1]
    component = 2 * component + (side > 0)
    significant = order[p_values[order] < ALPHA]
    peaks = significant[np.sort(np.unique(component[significant], return_index=True)[1])]
    members = [component == component[peak] for peak in peaks]
    means = np.empty((*values.shape[:2], len(peaks)))
    for number, inside in enumerate(members):
        means[..., number] = values[..., inside].mean(axis=2)
    clusters = Clusters(
        peaks=peaks,
        sizes=np.array([inside.sum() for inside in members], dtype=int),
        names=where.names(where.indices[peaks]) if len(peaks) else [],
        values=means,
        estimate=estimate(design.contrast @ means, design.model),
    )
    return Difference(
        design, where.analysis, measure, where.indices, fit, p_values, order[0], clusters
    )


def noise_notes(design: Comparison, values: np.ndarray, what: str) -> list[str]:
    model = design.model
    residuals = residualise(design.contrast @ values, model.basis)
    spread = np.sqrt(np.sum(residuals**2, axis=(1, 2)) / model.freedom)
    if not len(noisy := np.compress(spread > _NOISY * np.median(spread), design.labels)):
        return []
    return [
        f"The {what} is far noisier in {listed(noisy)} than in the other subjects, which lowers "
        "the power of its comparison. Check their data."
    ]
