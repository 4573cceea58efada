"""The compared measures at each spatial scale, from the whole brain to single edges."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.measures import MEASURES, THRESHOLDS
from nonpipe.stages.comparisons.parcel_levels import LevelValues

WHOLE_BRAIN, NETWORKS, PAIRS, PARCELS, EDGES = ANALYSES = (
    "whole_brain",
    "networks",
    "network_pairs",
    "parcels",
    "edges",
)
CONNECTIVITY = "connectivity"  # the one measure that pairs of parcels have too


@dataclass(frozen=True)
class Layout:
    """The compared `parcels` by their places, and the `modules` of all parcels, from 0."""

    parcels: np.ndarray
    names: list[str]
    modules: np.ndarray
    module_names: list[str]

    @property
    def edges(self) -> np.ndarray:
        """(edges, 2) places, in the order of `LevelValues.edges`."""
        return np.asarray(self.parcels[np.column_stack(np.triu_indices(len(self.parcels), 1))])


@dataclass(frozen=True)
class Scale:
    """The (cells, locations) `values` of a `measure` in one `analysis`.

    `members` is (locations, 1) or (locations, 2): the modules or the parcels of each location.
    Edges have no `names`.
    """

    analysis: str
    measure: str
    values: np.ndarray
    members: np.ndarray
    names: list[str]


def at_all_scales(
    cells: Iterable[LevelValues], measures: list[str], layout: Layout, with_edges: bool
) -> list[Scale]:
    """By measure, and then from the largest scale."""
    ends, count = np.sort(layout.modules[layout.edges], axis=1), len(layout.module_names)
    pairs, places, sizes = np.unique(ends @ [count, 1], return_inverse=True, return_counts=True)
    values, thresholds, pair_means, edges = [], [], [], []
    for cell in cells:  # one at a time, since the edges of a large study are kept only if needed
        values.append(cell.values)
        thresholds.append(cell.thresholds)
        pair_means.append(np.bincount(places, cell.edges) / sizes)
        edges += [cell.edges] if with_edges else []
    of_parcels, found = [name for name in measures if name in MEASURES], list[Scale]()
    for name in measures:
        if name in THRESHOLDS:
            found.append(_whole(name, np.array(thresholds)[:, list(THRESHOLDS).index(name)]))
            continue
        *larger, parcels = _of_parcels(name, np.array(values)[:, of_parcels.index(name)], layout)
        if name == CONNECTIVITY:
            members = np.column_stack(np.divmod(pairs, count))
            names = [_pair_name(*np.take(layout.module_names, pair)) for pair in members]
            larger.append(Scale(PAIRS, name, np.array(pair_means), members, names))
        found += [*larger, parcels]
    if with_edges:
        found.append(Scale(EDGES, CONNECTIVITY, np.array(edges), layout.edges, []))
        found.sort(key=lambda scale: [*measures, CONNECTIVITY].index(scale.measure))
    return [scale for scale in found if np.isfinite(scale.values).all()]


def _of_parcels(name: str, values: np.ndarray, layout: Layout) -> Iterator[Scale]:
    if not MEASURES[name].has_fixed_mean:
        yield _whole(name, values.mean(axis=1))
    modules = layout.modules[layout.parcels]
    if len(present := np.unique(modules)) > 1:
        means = np.column_stack([values[:, modules == module].mean(axis=1) for module in present])
        names = [layout.module_names[module] for module in present]
        yield Scale(NETWORKS, name, means, present[:, None], names)
    names = [layout.names[place] for place in layout.parcels]
    yield Scale(PARCELS, name, values, layout.parcels[:, None], names)


def _whole(name: str, values: np.ndarray) -> Scale:
    return Scale(WHOLE_BRAIN, name, values[:, None], np.zeros((1, 1), dtype=int), ["whole brain"])


def _pair_name(first: str, second: str) -> str:
    return f"within {first}" if first == second else f"{first} – {second}"
