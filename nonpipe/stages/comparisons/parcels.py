"""Compare the influence and the connectivity of parcels."""

import numpy as np

from nonpipe.io.store import Records
from nonpipe.stages.comparisons.differences import (
    ComparisonNotes,
    Difference,
    Locations,
    RegionValues,
    compare,
    unequal_levels,
)
from nonpipe.stages.comparisons.parcel_levels import LevelValues
from nonpipe.stages.parcels.cohort import ParcelCohort
from nonpipe.stages.parcels.group_map import ParcelMap
from nonpipe.stages.parcels.influence import ParcelValues
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons.design import POOLED, Comparison


def run(
    records: Records, names: list[str], designs: list[Comparison], permutations: int, seed: int
) -> tuple[ComparisonNotes, list[Difference], list[RegionValues]]:
    """`records` are the group's, with `LevelValues` if the designs are within subjects."""
    if not (values := records.find(LevelValues)):
        labels, pooled = records.load(ParcelCohort).labels, records.load(ParcelValues)
        cells = labels, [POOLED] * len(labels), [1] * len(labels)
        values = LevelValues(*cells, pooled.influence[0], pooled.connectivity)
    keys = list(zip(values.subjects, values.levels, strict=True))
    measures = {"influence": values.influence, "connectivity": values.connectivity}
    compared = {level for design in designs for level in design.within.levels}
    volumes = {k: float(n) for k, n in zip(keys, values.n_volumes, strict=True) if k[1] in compared}
    notes = unequal_levels(volumes, "volumes")

    def named(places: np.ndarray) -> list[str]:
        return [names[place] for place in places]

    where = Locations("parcels", np.arange(len(names)), np.empty((0, 2), dtype=int), named)
    found = [
        compare(design, name, dict(zip(keys, rows, strict=True)), where, permutations, seed, notes)
        for design in designs
        for name, rows in measures.items()
    ]
    result = records.load(ParcelMap)
    leaders = np.flatnonzero(np.fmin(result.p_module, result.p_spatial) < ALPHA)
    leaders = leaders[np.argsort(-result.influence[leaders], kind="stable")]
    regions = np.arange(len(leaders)) + 1, named(leaders)
    in_regions = [
        RegionValues("parcels", name, *regions, values.subjects, values.levels, rows[:, leaders])
        for name, rows in measures.items()
    ]
    return ComparisonNotes(list(dict.fromkeys(notes))), list(filter(None, found)), in_regions
