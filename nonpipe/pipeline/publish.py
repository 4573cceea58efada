"""A subject's maps and tables."""

from typing import Any

import numpy as np

from nonpipe.brain.links import Links
from nonpipe.brain.modules import Modules
from nonpipe.brain.reduction import contract, nearest_hub
from nonpipe.pipeline.conditions import publish_subject_conditions
from nonpipe.pipeline.meanings import COLUMNS
from nonpipe.pipeline.ranked import Ranked
from nonpipe.pipeline.records import Nodes, Scan
from nonpipe.pipeline.result import Result
from nonpipe.pipeline.writer import Writer
from nonpipe.study.records import Subject

_HUBS = 30  # influencers in the reduced network


def publish_subject(label: str, result: Result, settings: dict[str, Any], writer: Writer) -> None:
    """Write what the subject has. An excluded one keeps the maps that help to see why."""
    if not (scan := result.scan):
        return
    outputs = writer.outputs

    def image(name: str, voxels: np.ndarray, values: np.ndarray, **facts: Any) -> None:
        array = scan.onto(scan.stored, voxels, values)
        writer.image(outputs.subject(label, name), name, array, scan.stored, **facts)

    image("phase", scan.voxels, scan.peak, Units="s", Period=scan.period, Trials=scan.n_trials)
    publish_subject_conditions(label, scan, settings["conditions"], writer)
    if filtered := result.filtered:
        passes = np.ones(len(filtered.voxels), dtype=bool)
        image("filter", filtered.voxels, passes, Window=filtered.window.tolist())
    nodes, modules, links, ranked = result.nodes, result.modules, result.links, result.ranked
    if not (nodes and modules and links and ranked and (fit := result.couplings)):
        return
    image("modules", nodes.voxels, nodes.modules)
    image("influence", nodes.voxels, ranked.r_ci)
    writer.table(
        outputs.subject(label, "module_table"),
        "modules",
        _module_table(nodes, modules, links, ranked),
        JumpThresholds=modules.jumps.tolist(),
    )
    writer.graph(outputs.subject(label, "reduced"), *_reduced(scan, nodes, links, ranked))
    writer.table(outputs.subject(label, "nodes"), "nodes", _node_table(scan, nodes, ranked))
    writer.table(
        outputs.subject(label, "edges"),
        "edges",
        _edge_table(nodes, links),
        InterlinkThreshold=float(links.thresholds[0]) if links.kept[0] else None,
        Fit={
            "Residual": fit.residual,
            "SamplingError": fit.sampling_error,
            "Converged": fit.converged,
        },
    )


def subject_row(subject: Subject, result: Result) -> dict[str, Any]:
    """The subject's row of the subjects table."""
    row: dict[str, Any] = dict.fromkeys(COLUMNS["subjects"]) | {
        "subject": subject.label,
        "status": "excluded" if result.reason else "ok",
        "reason": result.reason,
        "n_trials": result.scan.n_trials if result.scan else None,
        "mean_fd": subject.mean_fd,
    }
    if (ranked := result.ranked) and result.steadiness:
        row |= {
            "n_nodes": len(ranked.ranks),
            "k_in": float(ranked.k_in.mean()),
            "k_out": float(ranked.k_out.mean()),
            "q_infl": ranked.q_infl,
            "q_rand": ranked.q_rand,
            "split_half": _known(ranked.split_half),
            "module_dice": _known(result.steadiness.module_dice),
        }
    return row


def _known(value: float) -> float | None:
    return None if np.isnan(value) else value


def _reduced(scan: Scan, nodes: Nodes, links: Links, ranked: Ranked) -> tuple[Any, ...]:
    top = np.argsort(-ranked.r_ci, kind="stable")[: min(_HUBS, np.count_nonzero(ranked.r_ci))]
    world = scan.grid.world(nodes.voxels).round(3)
    hubs = {"node": top, "module": nodes.modules[top], "r_ci": ranked.r_ci[top]}
    hubs |= dict(zip("xyz", world[top].T, strict=True))
    owner = nearest_hub(world, nodes.modules, world[top], nodes.modules[top])
    return hubs, *contract(owner[links.pairs])


def _module_table(nodes: Nodes, modules: Modules, links: Links, ranked: Ranked) -> dict[str, Any]:
    sizes = np.bincount(nodes.modules)[1:]
    index = range(1, len(sizes) + 1)
    return {
        "index": index,
        "name": [f"region {r}" for r in modules.regions] or [f"module {m}" for m in index],
        "n_voxels": sizes,
        "n_voxels_uncut": modules.full_sizes,
        "k_in": np.bincount(nodes.modules, ranked.k_in)[1:] / sizes,
        "k_out": np.bincount(nodes.modules, ranked.k_out)[1:] / sizes,
        "z_threshold": links.thresholds[1:],
    }


def _node_table(scan: Scan, nodes: Nodes, ranked: Ranked) -> dict[str, Any]:
    stored = scan.grid.nearest(scan.stored, nodes.voxels)
    return {
        "node": range(len(stored)),
        "module": nodes.modules,
        **dict(zip("ijk", scan.stored.indices(stored).T, strict=True)),
        **dict(zip("xyz", scan.grid.world(nodes.voxels).round(3).T, strict=True)),
        "k_in": ranked.k_in,
        "k_out": ranked.k_out,
        "rank": [rank or None for rank in ranked.ranks],
        "r_ci": ranked.r_ci,
    }


def _edge_table(nodes: Nodes, links: Links) -> dict[str, Any]:
    source, target = links.pairs.T
    return {
        "source": source,
        "target": target,
        "kind": np.where(nodes.modules[source] == nodes.modules[target], "intra", "inter"),
        "coupling": links.coupling,
        "z": links.z,
    }
