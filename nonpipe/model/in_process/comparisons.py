"""The stages of `comparisons.smk`, but for the contrasts."""

from contextlib import suppress
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.errors import Excluded
from nonpipe.export.names import Outputs
from nonpipe.io import store
from nonpipe.stages.comparisons import level_influence, parcels, voxels
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.stages.seeds import subject_seed
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import Scan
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


def compare_parcels(study: Study, s: Settings, group: store.Records, folder: Path) -> store.Records:
    assert study.parcels
    path, names = folder / "parcel-comparisons.npz", study.parcels.parcels.names
    test = study.comparisons, s.evidence.flips, s.seed
    notes, differences, in_regions = parcels.run(group, names, *test)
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
