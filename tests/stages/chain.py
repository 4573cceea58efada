"""The voxel stages, one after the other, for tests and benchmarks that need no workflow."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from nonpipe.config.settings import Settings
from nonpipe.export.names import Outputs
from nonpipe.io import store
from nonpipe.stages.comparisons import contrasts
from nonpipe.stages.network import connectivity, latencies, ranking, voxels
from nonpipe.stages.network import couplings as network_couplings
from nonpipe.stages.network import modules as network_modules
from nonpipe.stages.network import regions as network_regions
from nonpipe.stages.subject import (
    connector,
    controls,
    couplings,
    filter,
    influence,
    links,
    modules,
    phase,
    steadiness,
)
from nonpipe.stages.summed import cohort, matching, regions, significance
from nonpipe.stages.summed import influence as summed_influence
from nonpipe.study.study import Study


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


def analyse_group(
    study: Study, s: Settings, records: dict[str, store.Records], folder: Path
) -> store.Records:
    path, members = folder / "group.npz", cohort.run(records, study.aligned)
    total = summed_influence.run(members, records, s.evidence.reliability, s.seed)
    tests = None
    if s.evidence.significance:
        tests = significance.run(members, records, s.evidence, s.seed, s.modules.gap)
    matched = matching.run(members, records)
    atlas, adult_mni = s.report.atlas or s.modules.atlas, Outputs.of(study).in_adult_mni
    top = regions.run(members, records, total, matched, tests, atlas, adult_mni)
    conditions, effects = contrasts.run(
        members, records, s.conditions, s.evidence.flips, s.seed, study.families
    )
    found = [members, total, matched, top, conditions, *effects, tests]
    store.save(path, *(record for record in found if record is not None))
    return store.Records([path])


def network_stages(
    response: voxels.GroupResponse,
    records: dict[str, store.Records],
    s: Settings,
    outputs: Outputs,
) -> list[Any]:
    nodes = network_modules.run(response, s.modules, s.group_network.max_nodes)
    lags, correlations = latencies.run(response, nodes, records)
    tested = connectivity.run(nodes, lags, s.evidence.flips, s.seed)
    fit = network_couplings.run(correlations, s.couplings, s.seed)
    rule = s.network, s.influence, s.map.top_fraction, s.group_network.resamples, s.seed
    network = ranking.run(nodes, lags, fit, *rule)
    atlas = s.report.atlas or s.modules.atlas
    top = network_regions.run(response, nodes, network, tested, atlas, outputs.in_adult_mni)
    return [nodes, lags, tested, fit, network, top]
