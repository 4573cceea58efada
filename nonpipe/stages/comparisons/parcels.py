"""Compare the measures of parcels."""

import numpy as np

from nonpipe.brain.measures import COMPARED
from nonpipe.io.store import Records
from nonpipe.stages.comparisons.differences import (
    ComparisonNotes,
    Difference,
    Locations,
    RegionValues,
    compare,
)
from nonpipe.stages.comparisons.equal_data import EqualData
from nonpipe.stages.comparisons.parcel_levels import gathered
from nonpipe.stages.parcels.group_map import ParcelMap
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons.design import Comparison


def run(
    records: Records,
    subjects: dict[str, Records],
    names: list[str],
    designs: list[Comparison],
    permutations: int,
    seed: int,
) -> tuple[ComparisonNotes, list[Difference], list[RegionValues]]:
    """`records` are the group's."""
    equal = records.load(EqualData)
    keys, notes = list(zip(equal.subjects, equal.levels, strict=True)), list(equal.notes)
    measures = dict(zip(COMPARED, gathered(records, subjects), strict=True))

    def named(places: np.ndarray) -> list[str]:
        return [names[place] for place in places]

    where = Locations("parcels", equal.parcels, np.empty((0, 2), dtype=int), named)
    found = [
        compare(design, name, dict(zip(keys, rows, strict=True)), where, permutations, seed, notes)
        for design in designs
        for name, rows in measures.items()
    ]
    result = records.load(ParcelMap)
    leaders = np.flatnonzero(np.fmin(result.p_module, result.p_spatial)[equal.parcels] < ALPHA)
    leaders = leaders[np.argsort(-result.influence[equal.parcels[leaders]], kind="stable")]
    regions = np.arange(len(leaders)) + 1, named(equal.parcels[leaders])
    in_regions = [
        RegionValues("parcels", name, *regions, equal.subjects, equal.levels, rows[:, leaders])
        for name, rows in measures.items()
    ]
    return ComparisonNotes(list(dict.fromkeys(notes))), list(filter(None, found)), in_regions
