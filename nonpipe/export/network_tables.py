"""The columns that the tables of subjects, of their summed map and of the group network share."""

from typing import Any

import numpy as np

from nonpipe.brain.links import Links
from nonpipe.spaces import Space
from nonpipe.stages.network.modules import GroupNodes
from nonpipe.stages.network.ranking import GroupNetwork
from nonpipe.stages.subject.influence import Influencers
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import Scan

AnyNodes = Nodes | GroupNodes
Ranked = Influencers | GroupNetwork


def coordinates(positions: np.ndarray, decimals: int = 1) -> dict[str, Any]:
    return dict(zip("xyz", positions.round(decimals).T, strict=True))


def region_table(
    space: Space, peaks: np.ndarray, names: list[str], modules: np.ndarray
) -> dict[str, Any]:
    """`peaks` are voxels of the `space`, and `modules` are theirs."""
    return {
        "region": range(1, len(peaks) + 1),
        "name": [name or None for name in names],
        "module": modules,
        **space.structure_columns(peaks),
        **coordinates(space.world(peaks)),
    }


def module_table(
    nodes: AnyNodes, regions: np.ndarray, full_sizes: np.ndarray, links: Links, ranked: Ranked
) -> dict[str, Any]:
    sizes = np.bincount(nodes.modules)[1:]
    index = range(1, len(sizes) + 1)
    return {
        "index": index,
        "name": [f"region {r}" for r in regions] or [f"module {m}" for m in index],
        "n_voxels": sizes,
        "n_voxels_uncut": full_sizes,
        "k_in": np.bincount(nodes.modules, ranked.k_in)[1:] / sizes,
        "k_out": np.bincount(nodes.modules, ranked.k_out)[1:] / sizes,
        "z_threshold": links.thresholds[1:],
    }


def node_table(scan: Scan, nodes: AnyNodes, ranked: Ranked) -> dict[str, Any]:
    stored = scan.space.nearest(scan.stored, nodes.voxels)
    return {
        "node": range(len(stored)),
        "module": nodes.modules,
        **scan.stored.structure_columns(stored),
        **scan.stored.index_columns(stored),
        **coordinates(scan.space.world(nodes.voxels), 3),
        "k_in": ranked.k_in,
        "k_out": ranked.k_out,
        "rank": [rank or None for rank in ranked.ranks],
        "r_ci": ranked.r_ci,
    }


def edge_table(nodes: AnyNodes, pairs: np.ndarray, **values: np.ndarray) -> dict[str, Any]:
    source, target = pairs.T
    kind = np.where(nodes.modules[source] == nodes.modules[target], "intra", "inter")
    return {"source": source, "target": target, "kind": kind} | values
