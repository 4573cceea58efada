"""The stages of `comparisons.smk`, but for the contrasts."""

from contextlib import suppress
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.errors import Excluded
from nonpipe.export.names import Outputs
from nonpipe.io import store
from nonpipe.stages.comparisons import (
    equal_data,
    level_couplings,
    level_influence,
    parcel_levels,
    parcels,
    voxels,
)
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.couplings import FitRule, assumed_modules
from nonpipe.stages.parcels.influence import RankingRule
from nonpipe.stages.seeds import subject_seed
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import Scan
from nonpipe.study.comparisons.design import compared_groups
from nonpipe.study.study import Study


def compare_voxels(
    study: Study,
    s: Settings,
    records: dict[str, store.Records],
    network: store.Records,
    folder: Path,
) -> store.Records:
    """The first of the `network`'s files holds the group's response."""
    path, within = folder / "comparisons.npz", s.participants.within
    if within:
        records = {
            label: _with_levels(label, own, study, s, folder) for label, own in records.items()
        }
    with suppress(Excluded):  # the response's own record gives the reason
        test = study.comparisons, within, s.evidence.flips, s.seed
        naming = s.report.atlas or s.modules.atlas, Outputs.of(study).in_adult_mni
        response = network.load(GroupResponse)
        notes, differences, in_regions = voxels.run(response, network, records, *test, *naming)
        store.save(path, notes, *differences, *in_regions)
    return store.Records([network.paths[0], path])


def compare_parcels(
    study: Study,
    s: Settings,
    records: dict[str, store.Records],
    group: store.Records,
    folder: Path,
) -> store.Records:
    assert study.parcels
    if not study.comparisons:
        return store.Records([])
    names, asked = study.parcels.parcels.names, s.parcels
    path, of_equal, of_levels = (folder / f"parcel-{k}.npz" for k in ("tests", "equal", "levels"))
    try:
        equal = equal_data.run(records, compared_groups(study.comparisons), names, s.seed)
    except Excluded as reason:
        store.save_exclusion(path, reason)
        return store.Records([path])
    store.save(of_equal, equal)
    group, fit = (
        store.Records([*group.paths, of_equal]),
        FitRule(asked.couplings, s.couplings.ridge, s.seed),
    )
    modules = assumed_modules(group.load(ParcelCohort).source, group.load(Sample).partitions)
    store.save_batch(
        fits := folder / "parcel-level-fits.zip",
        records,
        lambda k: level_couplings.run(k, records[k], equal, modules, fit),
    )
    rule = RankingRule(
        asked.k_in, asked.k_out, s.influence.radius, s.influence.stop_fraction, s.map.top_fraction
    )
    store.save(of_levels, parcel_levels.run(group, store.in_batches([fits]), rule, s.seed))
    test = study.comparisons, s.evidence.flips, s.seed
    notes, differences, in_regions = parcels.run(
        store.Records([*group.paths, of_levels]), names, *test
    )
    store.save(path, notes, *differences, *in_regions)
    return store.Records([path])


def _with_levels(
    label: str, records: store.Records, study: Study, s: Settings, folder: Path
) -> store.Records:
    levels = sorted({level for design in study.comparisons for level in design.within.levels})
    rule = s.couplings, s.network, s.influence, s.map.top_fraction, subject_seed(s.seed, label)
    try:
        scan, nodes = records.load(Scan), records.load(Nodes)
        found = level_influence.run(scan, nodes, s.participants.within, levels, *rule)
    except Excluded:
        return records
    store.save(path := folder / f"{label}-levels.npz", *found)
    return store.Records([*records.paths, path])
