"""Draw the figures of the parcel analysis, and collect what the report says of it."""

from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.brain.parcels.module_sources import SMALL_MODULE, SOURCES
from nonpipe.config.settings import Settings
from nonpipe.export.names import HUB_FIGURES, PARCEL_FIGURES, SITE_FIGURES
from nonpipe.export.writer import Writer
from nonpipe.io.store import Records
from nonpipe.report import hubs
from nonpipe.report.drawing.canvas import Figures
from nonpipe.report.drawing.mni_template import MniTemplate
from nonpipe.report.inline import SHRINK, previews, table_uri
from nonpipe.report.parcels.figures import draw_parcels, draw_sites
from nonpipe.report.parcels.methods import parcel_paragraph
from nonpipe.report.parcels.trust import outlying_subjects, passes_both, trust, verdict
from nonpipe.report.references import references
from nonpipe.report.summary import Receipt
from nonpipe.stages.parcels.cohort import ParcelCohort
from nonpipe.study.labels import listed
from nonpipe.study.parcels.records import Parcels


def run(
    group: Receipt,
    subjects: list[Receipt],
    records: Records,
    parcels: Parcels,
    notes: list[str],
    settings: Settings,
    writer: Writer,
    template: MniTemplate | None,
) -> dict[str, Any]:
    """From the group's and the subjects' receipts. `finding` holds the lines for the console."""
    outputs, tables, before = writer.outputs, group["tables"], len(writer.files)
    writer.clear(outputs.figure_files(None, PARCEL_FIGURES + HUB_FIGURES + SITE_FIGURES))
    nodes = [row for row in tables.get("nodes", []) if row["influence"] is not None]
    nodes.sort(key=lambda row: -row["influence"])
    paragraph, among_hubs, attacks = "", [], hubs.attack_verdicts(group)
    quantity = "weight" if group.get("are_weights") else "phase correlation"
    if nodes:
        mean = np.asarray(records.load(ParcelCohort).mean)
        figures = Figures(writer, settings.report.figure_formats)
        draw_parcels(tables, mean, quantity, template, figures)
        hubs.draw_hubs(group, figures)
        if "sites" in tables:
            draw_sites(tables, template, figures)
        paragraph = parcel_paragraph(group, subjects, parcels, settings) + hubs.hub_methods(group)
        top = [parcels.names[place] for place in group["top"]]
        among_hubs = [hubs.correlations(tables["hubs"]), hubs.without_degree(group["is_hub"], top)]
    outliers = outlying_subjects(tables["subjects"])
    doubts = []
    if outliers:
        doubts.append(
            f"The matrices of these subjects are unlike the others': {listed(outliers, 8)}. Check "
            "their motion, their registration and the order of their parcels."
        )
    points, sentence = trust(group) if nodes else [], verdict(group, nodes)
    paths = {name: outputs.parcels(name) for name in tables}
    warnings = [(each["row"]["subject"], text) for each in subjects for text in each["warnings"]]
    return {
        "finding": [sentence, *(lead for lead, _ in points if "r =" in lead), *doubts],
        "verdict": sentence,
        "trust": points,
        "hubs": among_hubs,
        "attacks": attacks,
        "atlas": parcels.source,
        "count": len(parcels.names),
        "included": len(group["subjects"]),
        "source": SOURCES[group["source"]] if nodes else None,
        "shows_networks": group.get("shows_networks"),
        "quantity": quantity,
        "nodes": nodes,
        "passing": {row["name"] for row in nodes if passes_both(row)},
        "placed": bool(parcels.positions),
        "spatial": any(row["excess"] is not None for row in nodes),
        "spatial_test": any(row["p_fwe_spatial"] is not None for row in nodes),
        "modules": tables.get("module_table", []),
        "sites": tables.get("sites", []),
        "small": SMALL_MODULE,
        "subjects": tables["subjects"],
        "outliers": outliers,
        "warned": {label for label, _ in warnings},
        "warnings": [f"sub-{label}: {text}" for label, text in warnings],
        "excluded": [
            f"sub-{r['subject']}: {r['reason']}" for r in tables["subjects"] if r["reason"]
        ],
        "notes": doubts + group["notes"] + notes,
        "figures": previews(writer.folder, writer.files[before:], SHRINK),
        "downloads": {k: (Path(p).name, table_uri(writer.folder / p)) for k, p in paths.items()},
        "methods": paragraph,
        "references": references(paragraph),
    }
