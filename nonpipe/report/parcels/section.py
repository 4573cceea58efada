"""Draw the figures of the parcel analysis, and collect what the report says of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nonpipe.brain.parcels.module_sources import SMALL_MODULE, SOURCES
from nonpipe.config.settings import Settings
from nonpipe.export.names import HUB_FIGURES, PARCEL_FIGURES
from nonpipe.export.writer import Writer
from nonpipe.io.store import Records
from nonpipe.report import hubs
from nonpipe.report.drawing.canvas import Figures
from nonpipe.report.drawing.mni_template import MniTemplate
from nonpipe.report.drawing.parcel_brain import ParcelPainter
from nonpipe.report.inline import download, previews
from nonpipe.report.parcels import explorer, quality
from nonpipe.report.parcels.figures import draw_parcels
from nonpipe.report.parcels.methods import parcel_paragraph
from nonpipe.report.parcels.nodes import NodeTable
from nonpipe.report.parcels.trust import trust, verdict
from nonpipe.report.summary import Receipt
from nonpipe.stages.parcels.anatomy import ParcelRegions, ParcelSurface
from nonpipe.stages.parcels.cohort import ParcelCohort
from nonpipe.stages.parcels.values import ParcelValues
from nonpipe.study.parcels.names import with_regions
from nonpipe.study.parcels.records import Parcels


@dataclass(frozen=True)
class ParcelView:
    """What every section needs to name and to draw parcels. Without a map, `nodes` is empty."""

    nodes: NodeTable
    painter: ParcelPainter

    @classmethod
    def of(
        cls, group: Receipt | None, records: Records, parcels: Parcels, template: MniTemplate | None
    ) -> "ParcelView":
        tables = group["tables"] if group else {}
        modules = [row["name"] for row in tables.get("module_table", [])]
        nodes, positions = NodeTable(tables.get("nodes", []), modules), np.array(parcels.positions)
        if not nodes.rows:
            return cls(nodes, ParcelPainter(positions))
        template = template if records.load(ParcelRegions).in_mni else None
        return cls(nodes, ParcelPainter(positions, template, records.find(ParcelSurface)))


def run(
    group: Receipt,
    subjects: list[Receipt],
    records: Records,
    parcels: Parcels,
    view: ParcelView,
    layers: list[explorer.Layer],
    notes: list[str],
    settings: Settings,
    writer: Writer,
) -> dict[str, Any]:
    """From the group's and the subjects' receipts. `layers` are the other sections' maps.

    `finding` holds the lines for the console.
    """
    outputs, tables, before, nodes = writer.outputs, group["tables"], len(writer.files), view.nodes
    writer.clear(outputs.figure_files(None, PARCEL_FIGURES + HUB_FIGURES))
    quantity = "weight" if group.get("are_weights") else "phase correlation"
    checks, shown = quality.yardsticks(tables["subjects"], quantity), dict[str, Any]()
    if nodes.ranked:
        cohort, regions = records.load(ParcelCohort), records.load(ParcelRegions)
        figures = Figures(writer, settings.report.figure_formats)
        draw_parcels(nodes, tables, cohort.mean, quantity, view.painter, figures)
        hubs.draw_hubs(group, figures)
        if checks:
            quality.draw_quality(checks, figures)
        layers = [*explorer.map_layers(nodes, _site_maps(tables)), *layers]
        data = cohort.labels, records.load(ParcelValues), cohort.mean, regions.in_mni
        top = list(map(nodes.named, group["top"]))
        shown = {
            "anatomy": regions,
            "on_surface": view.painter.surface is not None,
            "explorer": explorer.explorer_data(nodes, layers, *data),
            "plotly": explorer.plotly_script(),
            "hubs": [hubs.correlations(tables["hubs"]), hubs.without_degree(group["is_hub"], top)],
            "attacks": hubs.attack_verdicts(group),
            "source": SOURCES[group["source"]],
            "shows_networks": group["shows_networks"],
            "methods": parcel_paragraph(group, subjects, parcels, regions, settings),
        }
    points, sentence = trust(group) if nodes.ranked else [], verdict(group, nodes)
    doubts, rows = quality.doubts(checks), tables["subjects"]
    warnings = [f"sub-{s['row']['subject']}: {text}" for s in subjects for text in s["warnings"]]
    return (
        {"methods": ""}
        | shown
        | {
            "finding": [sentence, *(lead for lead, _ in points if "r =" in lead), *doubts],
            "verdict": sentence,
            "trust": points,
            "atlas": parcels.atlas_name,
            "count": len(parcels.names),
            "included": len(group["subjects"]),
            "quantity": quantity,
            "table": nodes,
            "placed": bool(parcels.positions),
            "spatial": any(row["excess"] is not None for row in nodes.rows),
            "modules": tables.get("module_table", []),
            "sites": tables.get("sites", []),
            "small": SMALL_MODULE,
            "subjects": rows,
            "checks": {check.column: check for check in checks},
            "verdicts": quality.verdicts(rows, checks),
            "unchecked": quality.unchecked(rows, checks),
            "has_censoring": any(row["mean_fd"] is not None or row["n_censored"] for row in rows),
            "warned": {own["row"]["subject"] for own in subjects if own["warnings"]},
            "warnings": with_regions(warnings, nodes.regions),
            "excluded": [f"sub-{row['subject']}: {row['reason']}" for row in rows if row["reason"]],
            "notes": doubts + with_regions(group["notes"] + notes, nodes.regions),
            "figures": previews(writer.folder, writer.files[before:]),
            "downloads": {name: download(writer.folder, outputs.parcels(name)) for name in tables},
        }
    )


def _site_maps(tables: dict[str, Any]) -> dict[str, np.ndarray]:
    maps: dict[str, list[float | None]] = {}
    for row in tables.get("site_maps", []):
        maps.setdefault(row["site"], []).append(row["influence"])
    return {site: np.array(values, dtype=float) for site, values in maps.items()}
