"""Compare the connectivity, influence, phase and amplitude of voxels."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from nonpipe.brain.between_modules.comparison import connectivity_p_values, node_values
from nonpipe.brain.between_modules.pairs import NodePairs
from nonpipe.errors import Excluded
from nonpipe.io.store import Records
from nonpipe.stages.comparisons.differences import (
    ComparisonNotes,
    Difference,
    Locations,
    Maps,
    RegionValues,
    cells_of,
    compare,
    described,
    is_covered,
    with_data,
)
from nonpipe.stages.comparisons.voxel_measures import measure, pairs_by_cell
from nonpipe.stages.network.latencies import Lags
from nonpipe.stages.network.modules import GroupNodes
from nonpipe.stages.network.regions import InfluencerRegions
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.stages.region_labels import region_labels
from nonpipe.stats.bootstrap import column_means
from nonpipe.study.comparisons.design import Cell, Comparison
from nonpipe.study.labels import listed

_UNEQUAL = 1.1  # the ratio between two groups' numbers of trials


@dataclass(frozen=True)
class _CellPairs:
    """The pairs of the group network's `nodes`, with a row for each of the `cells`."""

    nodes: GroupNodes
    near: np.ndarray
    cells: list[Cell]
    pairs: NodePairs


def run(
    response: GroupResponse,
    network: Records,
    records: dict[str, Records],
    designs: list[Comparison],
    within: str | None,
    permutations: int,
    seed: int,
    atlas: str | None = None,
    adult_mni: bool = False,
) -> tuple[ComparisonNotes, list[Difference], list[RegionValues]]:
    """`network` holds the group's nodes, lags and regions, if there is a group network."""
    if not designs:
        return ComparisonNotes([]), [], []
    measures, notes, in_network = measure(response, records, within), list[str](), None
    if response.unresponsive:
        notes.append(
            "These subjects have no significant response, and are included in the comparisons of "
            f"phase and amplitude: {listed(response.unresponsive)}."
        )
    with suppress(Excluded):  # the network's own note gives the reason
        if nodes := network.find(GroupNodes):
            lags = network.load(Lags)
            by_cell = pairs_by_cell(lags.pairs(nodes), response.labels, measures.trial_levels)
            in_network = _CellPairs(nodes, lags.near, *by_cell)
    trials = {c: np.sum(measures.trial_levels[c[0]] == c[1]) for c in measures.maps["influence"]}
    compared = {level for design in designs for level in design.within.levels}
    fewest = {
        label: min(trials.get((label, level), np.inf) for level in compared) for label, _ in trials
    }
    if cut := {k for (k, level), n in trials.items() if level in compared and n > fewest[k]}:
        notes.append(
            "The influence of voxels is computed from as many trials at each level as the smallest "
            f"has. That leaves out trials of these subjects: {listed(cut, 8)}."
        )
    names = partial(region_labels, response.space, atlas=atlas, adult_mni=adult_mni)

    def locations(voxels: np.ndarray) -> Locations:
        return Locations("voxels", voxels, response.space.neighbours(voxels), names)

    found, responsive = list[Difference | None](), locations(response.voxels)
    for design in designs:
        if in_network:
            where = locations(in_network.nodes.voxels)
            found.append(_connectivity(design, in_network, where, permutations, seed, notes))
        for name, maps in measures.maps.items():
            if name == "influence" and not _has_equal_trials(design, fewest, notes):
                continue
            found.append(compare(design, name, maps, responsive, permutations, seed, notes))
    values = []
    if in_network and (regions := network.find(InfluencerRegions)) and len(regions.peaks):
        values = list(_in_regions(regions, in_network, measures.maps, response.voxels))
    return ComparisonNotes(list(dict.fromkeys(notes))), list(filter(None, found)), values


def _has_equal_trials(design: Comparison, trials: dict[str, float], notes: list[str]) -> bool:
    """Whether the subjects' number of `trials` is about the same at all values that are tested.

    A subject's nodes come from all of its trials, so leaving some out would not make them alike.
    """
    own = design.among({label for label, count in trials.items() if np.isfinite(count)})
    if not own.column or own.fault():
        return True
    basis, counts = own.model.tested_basis, np.log([trials[label] for label in own.labels])
    if np.ptp(basis @ basis.T @ counts) <= np.log(_UNEQUAL):
        return True
    notes.append(
        f"The influence of voxels is not compared by {design.name}, since the number of trials "
        f"differs with {design.column}, and noise alone changes the influence. Give all subjects "
        "as many trials, or compare their parcels."
    )
    return False


def _connectivity(
    design: Comparison,
    network: _CellPairs,
    where: Locations,
    permutations: int,
    seed: int,
    notes: list[str],
) -> Difference | None:
    """A node's value weights its pairs by their effects, so it has no confidence interval."""
    what, rows = "connectivity of voxels", {cell: k for k, cell in enumerate(network.cells)}
    if not (own := with_data(design, rows, what, notes)):
        return None
    pairs, model = network.pairs.among([rows[cell] for cell in cells_of(own)])[0], own.model
    values = node_values(pairs, np.kron(model.tested_basis, own.contrast.T))
    if not is_covered(tested := np.isfinite(values).all(axis=0), what, own, notes):
        return None
    p_values = connectivity_p_values(pairs, model, own.contrast, permutations, seed)[tested]
    values = values[:, tested].reshape(len(own.labels), len(own.within.levels), -1)
    found = described(own, "connectivity", values, p_values, where.among(tested))
    found.clusters.estimate.lower[:] = found.clusters.estimate.upper[:] = np.nan
    return found


def _in_regions(
    regions: InfluencerRegions, network: _CellPairs, maps: dict[str, Maps], voxels: np.ndarray
) -> Iterator[RegionValues]:
    """Each measure's mean over the nodes around each peak of the influencer probability."""
    places = np.searchsorted(voxels, network.nodes.voxels)
    at_nodes = {name: {c: row[places] for c, row in own.items()} for name, own in maps.items()}
    if count := len(network.cells):
        rows = node_values(network.pairs, np.full((count, 1), 1 / count), floor=0)
        covered = np.array([residuals.any(axis=0) for residuals in network.pairs.residuals])
        rows = np.where(covered, rows, np.nan)
        at_nodes["connectivity"] = dict(zip(network.cells, rows, strict=True))
    for name, own in at_nodes.items():
        if own:
            rows, numbers = np.array(list(own.values())), np.arange(len(regions.peaks)) + 1
            means = [column_means(rows[:, network.near[peak]].T) for peak in regions.peaks]
            subjects, levels = map(list, zip(*own, strict=True))
            yield RegionValues(
                "voxels", name, numbers, regions.names, subjects, levels, np.transpose(means)
            )
