"""Write a subject's maps and tables, or the reason that it has none."""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from nonpipe.brain.links import Links
from nonpipe.brain.phase import in_seconds
from nonpipe.brain.ranking.reduction import contract, nearest_hub
from nonpipe.config.settings import ConditionsSettings, ModulesSettings, NetworkSettings
from nonpipe.export.descriptions import COLUMNS, timed
from nonpipe.export.network_tables import edge_table, module_table, node_table
from nonpipe.export.writer import Writer
from nonpipe.io.store import Records
from nonpipe.stages.comparisons.contrasts import in_order, responses
from nonpipe.stages.subject.influence import Influencers
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import Scan
from nonpipe.stages.subject.result import SubjectResult, gather, warnings_of
from nonpipe.stages.tissue import Tissue
from nonpipe.study.records import Subject

_N_HUBS = 30  # influencers in the reduced network


def run(
    subject: Subject,
    records: Records,
    modules: ModulesSettings,
    network: NetworkSettings,
    conditions: ConditionsSettings,
    writer: Writer,
) -> dict[str, Any]:
    """Return the subject's row of the subjects table, and what the report says of it."""
    result = gather(records)
    writer.clear(writer.outputs.subject_files(subject.label))
    writer.common["Notes"] += subject.notes
    writer.common["Inputs"] = [run.inputs for run in subject.runs]
    tissue = None
    if (scan := result.scan) and (nodes := result.nodes):
        tissue = Tissue.of(scan.space, nodes.voxels, nodes.modules, subject.in_mni)
    _write_maps(subject.label, result, tissue, writer)
    facts: dict[str, Any] = {"row": _row(subject, result), "timing": None, "conditions": []}
    if scan := result.scan:
        if names := [name for name in in_order(scan.types, conditions) if name in scan.types]:
            direction, amplitude = responses(scan, records, names, slice(None))
            peak = in_seconds(direction, scan.period, scan.reference)
            maps = {"peak": peak, "amplitude": amplitude}
            as_image = partial(scan.image, scan.voxels)
            writer.conditions(subject.label, names, maps, scan.reference, as_image, scan.stored)
        if result.filtered:
            window = result.filtered.window.tolist()
            facts["timing"] = {"trials": scan.n_trials, "period": scan.period, "window": window}
            facts["timing"] |= {"reference": scan.reference, "fwhm": scan.total_fwhm}
            facts["timing"]["confounds"] = [bool(run.confounds) for run in subject.runs]
            facts["timing"]["t_r"] = [run.t_r for run in subject.runs]
            facts["conditions"] = scan.types.tolist()
    warnings = warnings_of(result, modules, network) + (tissue.warnings("its") if tissue else [])
    return facts | {"warnings": subject.notes + warnings}


def _write_maps(label: str, result: SubjectResult, tissue: Tissue | None, writer: Writer) -> None:
    """Write the available maps. For an excluded subject, they help to diagnose the cause."""
    if not (scan := result.scan):
        return
    outputs = writer.outputs

    def image(name: str, voxels: np.ndarray, values: np.ndarray, **facts: Any) -> None:
        writer.image(
            outputs.subject(label, name), name, scan.image(voxels, values), scan.stored, **facts
        )

    facts = timed("phase", scan.reference) | {"Period": scan.period, "Trials": scan.n_trials}
    image("phase", scan.voxels, scan.peak, **facts)
    if filtered := result.filtered:
        passes = np.ones(len(filtered.voxels), dtype=bool)
        image("filter", filtered.voxels, passes, Window=filtered.window.tolist())
    nodes, modules, links = result.nodes, result.modules, result.links
    influencers, fit = result.influencers, result.couplings
    if not (nodes and tissue and modules and links and influencers and fit):
        return
    image("modules", nodes.voxels, nodes.modules)
    image("influence", nodes.voxels, influencers.r_ci)
    table = node_table(scan, nodes, influencers) | {"connector": [None] * len(nodes.voxels)}
    if result.connector and len(strength := result.connector.values):
        image("connector", scan.voxels, strength)
        table["connector"] = strength[np.searchsorted(scan.voxels, nodes.voxels)]
    writer.table(
        outputs.subject(label, "module_table"),
        "modules",
        module_table(nodes, modules.regions, modules.full_sizes, links, influencers)
        | {"grey_matter": tissue.grey_share},
        JumpThresholds=modules.jumps.tolist(),
    )
    writer.reduced_graph(
        outputs.subject(label, "reduced"), *_reduced(scan, nodes, links, influencers)
    )
    writer.table(outputs.subject(label, "nodes"), "nodes", table | {"tissue": tissue.names})
    writer.table(
        outputs.subject(label, "edges"),
        "edges",
        edge_table(nodes, links.pairs, coupling=links.coupling, z=links.z),
        InterlinkThreshold=float(links.thresholds[0]) if links.kept[0] else None,
        Fit={
            "Residual": fit.residual,
            "SamplingError": fit.sampling_error,
            "Converged": fit.converged,
        },
    )


def _row(subject: Subject, result: SubjectResult) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys(COLUMNS["subjects"]) | {
        "subject": subject.label,
        "status": "excluded" if result.reason else "ok",
        "reason": result.reason,
        "n_trials": result.scan.n_trials if result.scan else None,
        "mean_fd": subject.mean_fd,
    }
    if (influencers := result.influencers) and result.reliability:
        row |= {
            "n_nodes": len(influencers.ranks),
            "k_in": float(influencers.k_in.mean()),
            "k_out": float(influencers.k_out.mean()),
            "q_infl": influencers.q_infl,
            "q_rand": influencers.q_rand,
            "split_half": _none_if_nan(influencers.split_half),
            "module_dice": _none_if_nan(result.reliability.dice),
        }
    return row


def _none_if_nan(value: float) -> float | None:
    return None if np.isnan(value) else value


def _reduced(scan: Scan, nodes: Nodes, links: Links, influencers: Influencers) -> tuple[Any, ...]:
    top = np.argsort(-influencers.r_ci, kind="stable")[
        : min(_N_HUBS, np.count_nonzero(influencers.r_ci))
    ]
    world = scan.space.world(nodes.voxels).round(3)
    hubs = {"node": top, "module": nodes.modules[top], "r_ci": influencers.r_ci[top]}
    hubs |= scan.space.structure_columns(nodes.voxels[top])
    hubs |= dict(zip("xyz", world[top].T, strict=True))
    hub_of_node = nearest_hub(world, nodes.modules, world[top], nodes.modules[top])
    return hubs, *contract(hub_of_node[links.pairs])


def warm_up() -> None:
    """The writer imports this only when it comes to a graph."""
    import_module("networkx")
