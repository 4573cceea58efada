"""The stages of `network.smk`, and the lesions of the group network."""

from pathlib import Path
from typing import Any

from nonpipe.config.settings import Settings
from nonpipe.errors import Excluded
from nonpipe.export.names import Outputs
from nonpipe.io import store
from nonpipe.stages.lesions import in_network
from nonpipe.stages.network import (
    connectivity,
    couplings,
    latencies,
    modules,
    ranking,
    regions,
    robustness,
    voxels,
)
from nonpipe.study.study import Study
from nonpipe.study.survey import has_network


def analyse_network(
    study: Study, s: Settings, records: dict[str, store.Records], folder: Path
) -> store.Records:
    """The group's response, and its network if it is to have one."""
    paths = [folder / f"{name}.npz" for name in ("response", "network", "robustness")]
    response, network = None, store.Records(paths if has_network(study, s) else paths[:1])
    try:
        store.save(paths[0], response := voxels.run(records, s.group_network.fdr))
        if has_network(study, s):
            store.save(paths[1], *network_stages(response, records, s, Outputs.of(study)))
            rule = s.network, s.influence.radius, s.sweep, s.seed
            found = robustness.run(network, *rule)
            store.save(paths[2], *found)
    except Excluded as reason:
        store.save_exclusion(paths[bool(response)], reason)
    return network


def lesion_network(
    study: Study, s: Settings, network: store.Records, folder: Path
) -> store.Records:
    """The records of the `network`, followed by those of its lesions."""
    path = folder / "network_lesions.npz"
    try:
        store.save(path, *in_network.run(network, study.lesions, s.seed))
    except Excluded as reason:
        store.save_exclusion(path, reason)
    return store.Records([*network.paths, path])


def network_stages(
    response: voxels.GroupResponse,
    records: dict[str, store.Records],
    s: Settings,
    outputs: Outputs,
) -> list[Any]:
    nodes = modules.run(response, s.modules, s.group_network.max_nodes)
    lags, correlations = latencies.run(response, nodes, records)
    tested = connectivity.run(nodes, lags, s.evidence.flips, s.seed)
    fit = couplings.run(correlations, s.couplings, s.seed)
    rule = s.network, s.influence, s.map.top_fraction, s.group_network.resamples, s.seed
    network = ranking.run(nodes, lags, fit, *rule)
    atlas = s.report.atlas or s.modules.atlas
    top = regions.run(response, nodes, network, tested, atlas, outputs.in_adult_mni)
    return [nodes, lags, tested, fit, network, top]
