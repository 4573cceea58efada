"""Write the group network's maps and tables, or the reason that there is none."""

from contextlib import suppress
from typing import Any

import numpy as np

from nonpipe.brain.between_modules.residuals import least_distance
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.measures import HUB_MEASURES
from nonpipe.errors import Excluded
from nonpipe.export.network_tables import (
    coordinates,
    edge_table,
    module_table,
    node_table,
    region_table,
)
from nonpipe.export.writer import Writer, rows_of
from nonpipe.io.store import Records
from nonpipe.stages.hub_agreement import HubAgreement
from nonpipe.stages.network.connectivity import Connectivity
from nonpipe.stages.network.modules import GroupNodes
from nonpipe.stages.network.ranking import GroupNetwork, is_fragmented
from nonpipe.stages.network.regions import InfluencerRegions
from nonpipe.stages.network.robustness import Robustness
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.stages.summed.cohort import Cohort
from nonpipe.stages.summed.significance import Significance
from nonpipe.stages.tissue import Tissue
from nonpipe.stats.permutation import ALPHA


def run(records: Records, summed: Records, writer: Writer) -> dict[str, Any]:
    """Return what the report says of the network.

    `records` are the network's. `summed` are those of the subjects' connector maps, if any.
    """
    writer.clear(writer.outputs.network_files())
    try:
        response, nodes = records.load(GroupResponse), records.load(GroupNodes)
    except Excluded as reason:
        note = f"There is no group network: {str(reason).rstrip('.')}."
        return {"subjects": [], "notes": [note], "reason": str(reason)}
    network, connectivity = records.load(GroupNetwork), records.load(Connectivity)
    regions, scan, outputs = records.load(InfluencerRegions), response.first, writer.outputs
    robustness, agreement = records.load(Robustness), records.load(HubAgreement)
    left_out = dict(zip(response.left_out, response.reasons, strict=True))
    writer.common |= {"Subjects": response.labels, "LeftOut": left_out}

    def image(name: str, values: np.ndarray, fill: float = 0, **facts: Any) -> None:
        array = scan.onto(scan.stored, nodes.voxels, values, fill)
        writer.image(outputs.network(name), f"network_{name}", array, scan.stored, **facts)

    def table(name: str, kind: str, columns: dict[str, Any]) -> None:
        writer.table(outputs.network(name), kind, columns)

    distance = round(least_distance(network.radius), 1)
    reliability = None if np.isnan(network.reliability) else network.reliability
    image("modules", nodes.modules)
    image("connectivity", connectivity.values, LeastDistance=distance)
    image("pfwe", connectivity.p_values, fill=1)
    image("influence", network.r_ci)
    image("probability", network.probability, Radius=network.radius, SplitHalf=reliability)

    node_columns: dict[str, Any] = node_table(scan, nodes, network) | {
        "connector": _connector(response, nodes, summed),
        "connectivity": connectivity.values,
        "p_fwe": connectivity.p_values,
        "probability": network.probability,
        **dict(zip(HUB_MEASURES, robustness.hubs, strict=True)),
    }
    node_columns |= {k: node_columns[k].astype(int) for k in ("degree", "k_out", "k_core")}
    edges, modules = _edges(nodes, network), _modules(nodes, network, connectivity, regions)
    tissue = Tissue.of(scan.space, nodes.voxels, nodes.modules, outputs.in_adult_mni)
    node_columns["tissue"], modules["grey_matter"] = tissue.names, tissue.grey_share
    top = regions.peaks
    peaks = region_table(scan.space, nodes.voxels[top], regions.names, nodes.modules[top]) | {
        "probability": network.probability[top],
        "connectivity": connectivity.values[top],
        "p_fwe": connectivity.p_values[top],
        "split_half": network.split_half[top],
        "damage": robustness.damage,
        "persistence": robustness.persistence,
        "tissue": [tissue.names[peak] for peak in top],
    }
    hubs = {"measure": HUB_MEASURES, "r": agreement.correlations}
    table("hubs", "hubs", hubs)
    table("nodes", "network_nodes", node_columns)
    table("edges", "network_edges", edges)
    table("module_table", "network_modules", modules)
    table("regions", "network_regions", peaks)
    writer.graph(outputs.network("graph"), "network_graph", node_columns, edges)
    writer.tables |= {"network_modules": rows_of(modules), "network_regions": rows_of(peaks)}
    writer.tables["network_hubs"] = rows_of(hubs)
    return {
        "is_hub": agreement.is_hub.tolist(),
        "subjects": response.labels,
        "reason": None,
        "notes": _notes(left_out, network, records.load(Couplings))
        + _fragmented(nodes, network)
        + tissue.warnings("the group network's"),
        "smoothing": scan.total_fwhm,
        "fwhm": network.radius,
        "least_distance": distance,
        "reliability": reliability,
        "interlinks": nodes.positions[network.interlinks.pairs].round(1).tolist(),
    }


def _connector(response: GroupResponse, nodes: GroupNodes, summed: Records) -> np.ndarray:
    with suppress(Excluded):
        if (tests := summed.find(Significance)) and tests.subjects:
            total = response.space.resample(tests.connector.total, summed.load(Cohort).space)
            return np.asarray(total.ravel()[nodes.voxels])
    return np.full(len(nodes.voxels), np.nan)


def _edges(nodes: GroupNodes, network: GroupNetwork) -> dict[str, Any]:
    intra, inter = network.intralinks, network.interlinks
    pairs = np.vstack([intra.pairs, inter.pairs])
    values = np.full((3, len(pairs)), np.nan)
    values[:2, : len(intra.pairs)] = intra.coupling, intra.z
    values[2, len(intra.pairs) :] = inter.r
    order = np.lexsort(pairs.T[::-1])
    coupling, z, r = values[:, order]
    return edge_table(nodes, pairs[order], coupling=coupling, z=z, r=r)


def _modules(
    nodes: GroupNodes, network: GroupNetwork, connectivity: Connectivity, regions: InfluencerRegions
) -> dict[str, Any]:
    table = module_table(nodes, nodes.regions, nodes.full_sizes, network.intralinks, network)
    members = [nodes.modules == module for module in table["index"]]
    centres = np.array([nodes.positions[module_nodes].mean(axis=0) for module_nodes in members])
    return table | {
        "location": [name or None for name in regions.module_names],
        **coordinates(centres),
        "n_significant": [
            np.count_nonzero(connectivity.p_values[module_nodes] < ALPHA)
            for module_nodes in members
        ],
        "p_fwe": [connectivity.p_values[module_nodes].min() for module_nodes in members],
    }


def _notes(left_out: dict[str, str], network: GroupNetwork, couplings: Couplings) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for label, reason in left_out.items():
        by_reason.setdefault(reason.rstrip("."), []).append(f"sub-{label}")
    notes = [
        f"The group network leaves out {', '.join(labels)}: {reason}."
        for reason, labels in by_reason.items()
    ]
    if not couplings.converged:
        notes.append("The group network's within-module couplings did not converge.")
    if (network.intralinks.kept < network.intralinks.wanted).any():
        notes.append(f"The group network reaches a k_in of only {network.k_in.mean():.2f}.")
    if not len(network.interlinks.pairs):
        notes.append(
            "The group network has no links between its modules, so it has no influencer "
            "probability and no regions. Raise network.k_out."
        )
    elif len(network.interlinks.pairs) < network.wanted_interlinks:
        notes.append(
            f"The group network reaches a k_out of only {network.k_out.mean():.2f}, since too few "
            f"positively correlated pairs lie at least "
            f"{least_distance(network.radius):.0f} mm apart."
        )
    return notes


def _fragmented(nodes: GroupNodes, network: GroupNetwork) -> list[str]:
    """A network without interlinks has a note of its own."""
    if not is_fragmented(network, nodes) or not len(network.interlinks.pairs):
        return []
    return [
        "The group network is fragmented before any lesion, so no damage is computed in it. A "
        "higher network.k_in may connect it."
    ]
