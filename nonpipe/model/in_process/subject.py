"""The stages of `subject.smk`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from nonpipe.config.settings import Settings
from nonpipe.errors import Excluded, InputError, Unavailable
from nonpipe.io import store
from nonpipe.stages.seeds import subject_seed
from nonpipe.stages.subject import (
    connector,
    controls,
    couplings,
    filter,
    group_filter,
    group_modules,
    influence,
    links,
    modules,
    phase,
    steadiness,
)
from nonpipe.study.study import Study


def analyse(study: Study, settings: Settings, folder: Path) -> dict[str, store.Records]:
    """Each subject's records, which are kept in `folder` so that a group fits into memory."""
    paths: dict[str, list[Path]] = {subject.label: [] for subject in study.subjects}
    records = {label: store.Records(files) for label, files in paths.items()}

    def keep(label: str, results: Iterable[Any]) -> None:
        """`results` yields each stage's records, up to the one that excludes the subject."""
        try:
            for result in results:
                paths[label].append(folder / f"{label}-{len(paths[label])}.npz")
                store.save(paths[label][-1], *result)
        except Unavailable:
            raise
        except (Excluded, InputError) as reason:
            paths[label].append(folder / f"{label}-excluded.npz")
            store.save_exclusion(paths[label][-1], reason)

    for subject in study.subjects:
        keep(subject.label, map(phase.run, [subject], [settings.phase]))
    mask = group_filter.run(records, settings.err) if settings.err.scope == "group" else None
    pooling = settings.modules.scope == "group"
    shared = group_modules.run(records, settings.err, settings.modules, mask) if pooling else ()
    for label, subject_records in records.items():
        keep(
            label,
            subject_stages(
                subject_records, settings, subject_seed(settings.seed, label), mask, shared
            ),
        )
    return records


def subject_stages(
    records: store.Records, s: Settings, seed: int, mask: filter.GroupMask | None, shared: Any
) -> Iterable[Any]:
    """From the voxel filter on. Yields lists of records."""
    scan, trials = records.load(phase.Scan), records.load(phase.Trials)
    filtered = filter.run(scan, trials, s.err, mask, records.find(phase.TimeSeries))
    yield [filtered]
    nodes, subject_modules = modules.run(scan, filtered, s.modules, trials, *shared)
    reliable, resamples = s.evidence.reliability, s.influence.resamples
    fit = couplings.run(nodes, s.couplings, seed)
    resampled, surrogate, odd, even = (
        controls.run(nodes, version, resamples, s.couplings, seed) if wanted else []
        for version, wanted in (
            ("data", resamples),
            ("surrogate", s.evidence.significance),
            ("odd", reliable),
            ("even", reliable),
        )
    )
    linked, rule = links.run(nodes, fit, s.network), (s.network, s.influence, s.map.top_fraction)
    yield [
        nodes,
        subject_modules,
        fit,
        linked,
        steadiness.run(scan, filtered, s.modules, reliable, *shared[:1]),
        influence.run(nodes, linked, *rule, seed, resampled, surrogate, odd, even),
        connector.run(scan, nodes, resampled or [fit], surrogate),
    ]
