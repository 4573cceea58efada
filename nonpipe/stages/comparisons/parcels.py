"""Compare the measures of parcels."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nonpipe.io.store import Records, load_all
from nonpipe.stages.comparisons.differences import (
    ComparisonNotes,
    RegionValues,
    cells_of,
    noise_notes,
    with_data,
)
from nonpipe.stages.comparisons.equal_data import EqualData
from nonpipe.stages.comparisons.joint import JointTest, ParcelDifference
from nonpipe.stages.comparisons.parcel_levels import LevelValues
from nonpipe.stages.comparisons.scales import CONNECTIVITY, PARCELS, Layout, Scale, at_all_scales
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.group_map import ParcelMap
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons.design import Comparison


def run(
    group: Records,
    subjects: dict[str, Records],
    names: list[str],
    designs: list[Comparison],
    measures: list[str],
    with_edges: bool,
    test: JointTest,
) -> tuple[ComparisonNotes, list[ParcelDifference], list[RegionValues]]:
    equal, scales = group.load(EqualData), gathered(group, subjects, names, measures, with_edges)
    places = {cell: k for k, cell in enumerate(zip(equal.subjects, equal.levels, strict=True))}
    notes, found = list(equal.notes), list[ParcelDifference]()
    for design in designs if scales else ():
        if own := with_data(design, places, "network of parcels", notes):
            rows = [places[cell] for cell in cells_of(own)]
            found += test.run(own, [replace(s, values=s.values[rows]) for s in scales])
    for each in found:
        if (each.analysis, each.measure) == (PARCELS, CONNECTIVITY):
            notes += noise_notes(each.design, each.values, "connectivity of parcels")
    result = group.load(ParcelMap)
    leaders = np.flatnonzero(np.fmin(result.p_module, result.p_spatial)[equal.parcels] < ALPHA)
    leaders = leaders[np.argsort(-result.influence[equal.parcels[leaders]], kind="stable")]
    regions = np.arange(len(leaders)) + 1, [names[place] for place in equal.parcels[leaders]]
    in_regions = [
        RegionValues(
            PARCELS, s.measure, *regions, equal.subjects, equal.levels, s.values[:, leaders]
        )
        for s in scales
        if s.analysis == PARCELS
    ]
    return ComparisonNotes(list(dict.fromkeys(notes))), found, in_regions


def gathered(
    group: Records,
    subjects: dict[str, Records],
    names: list[str],
    measures: list[str],
    with_edges: bool,
) -> list[Scale]:
    """With a row for each cell of `EqualData`."""
    equal, modules = group.load(EqualData), group.load(Sample).modules - 1
    layout = Layout(equal.parcels, names, modules, group.load(ParcelCohort).module_names)

    def cells() -> Iterator[LevelValues]:
        for label in dict.fromkeys(equal.subjects):
            yield from load_all(subjects[label].paths, LevelValues)

    return at_all_scales(cells(), measures, layout, with_edges)
