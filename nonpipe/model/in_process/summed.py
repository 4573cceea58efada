"""The stages of `summed.smk`, and the contrasts between conditions."""

from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.errors import Excluded
from nonpipe.export.names import Outputs
from nonpipe.io import store
from nonpipe.stages.comparisons import contrasts
from nonpipe.stages.summed import cohort, influence, matching, regions, significance
from nonpipe.study.study import Study


def analyse_group(
    study: Study, s: Settings, records: dict[str, store.Records], folder: Path
) -> store.Records:
    path = folder / "group.npz"
    try:
        members = cohort.run(records, study.aligned)
    except Excluded as reason:
        store.save_exclusion(path, reason)
        return store.Records([path])
    total = influence.run(members, records, s.evidence.reliability, s.seed)
    tests = None
    if s.evidence.significance:
        tests = significance.run(members, records, s.evidence, s.seed, s.modules.gap)
    matched = matching.run(members, records)
    atlas, adult_mni = s.report.atlas or s.modules.atlas, Outputs.of(study).in_adult_mni
    top = regions.run(members, records, total, matched, tests, atlas, adult_mni)
    conditions, effects = contrasts.run(
        members, records, s.conditions, s.evidence.flips, s.seed, study.families
    )
    store.save(path, members, total, matched, top, conditions, *effects, *[tests] * bool(tests))
    return store.Records([path])
