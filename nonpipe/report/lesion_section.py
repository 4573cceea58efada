"""Draw what each lesion cuts off, and collect what the report says of the lesions."""

from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.config.settings import Settings
from nonpipe.export.hub_descriptions import CAUTION
from nonpipe.export.names import LESION_FIGURES
from nonpipe.export.writer import Writer
from nonpipe.report.drawing import brains
from nonpipe.report.drawing.canvas import LARGE_BRAIN, VERMILION, Figures, as_text
from nonpipe.report.drawing.mni_template import MniTemplate
from nonpipe.report.inline import SHRINK, previews, table_uri
from nonpipe.report.parcels.figures import draw_markers
from nonpipe.report.summary import Receipt, Row, Summary
from nonpipe.report.wording import fixed, joined, listed_in_order
from nonpipe.stages.lesions.outcome import RANDOM_LESIONS
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.parcels.records import Parcels

_MAX_NAMED = 8  # parcels
_ANALYSES = {"parcels": "parcels", "network": "the group network"}
_METHODS = (
    "In a virtual lesion, the lesioned nodes lost their inputs. Any node whose partners in other "
    "modules were all lesioned became inactive too. The damage was the share of the other nodes "
    f"that the largest active cluster lost. It was compared with that of {RANDOM_LESIONS} random "
    "lesions of as many nodes, which for a sphere or a mask were matched in compactness."
)


def run(
    receipt: Receipt,
    summary: Summary | None,
    parcels: Parcels,
    settings: Settings,
    writer: Writer,
    template: MniTemplate | None,
) -> dict[str, Any]:
    """`summary` is that of the voxel analyses. `finding` holds the lines for the console."""
    outputs, before, drawn = writer.outputs, len(writer.files), {}
    writer.clear(outputs.figure_files(None, LESION_FIGURES))
    figures = Figures(writer, settings.report.figure_formats)
    in_parcels = [own for own in receipt["shown"] if own["analysis"] == "parcels"]
    top = max((max(own["cut_off"]) for own in in_parcels), default=0)
    for own in receipt["shown"]:
        if own["analysis"] == "parcels" and not parcels.positions:
            continue
        drawn[name := f"lesion{own['tag']}{own['analysis']}"] = own
        lesioned, cut_off = np.array(own["lesioned"]), np.array(own["cut_off"])
        title = f"Cut off by the lesion {as_text(own['lesion'], 40)}"
        with figures.new(name, LARGE_BRAIN, title) as figure:
            if own["analysis"] == "parcels":
                style = brains.INFLUENCE, "share of the networks", template, top
                values = np.where(lesioned, np.nan, cut_off)
                draw_markers(figure, np.array(parcels.positions), values, lesioned, *style)
            elif summary and (backdrop := summary.backdrop):
                blank = np.zeros_like(summary.maps["network_modules"], dtype=int)
                blank.flat[own["voxels"]] = 2 * lesioned + cut_off
                brains.draw_labels(figure, backdrop, blank, [VERMILION, "black"])
    rows, path = receipt["tables"].get("lesions", []), outputs.lesion_table("lesions")
    methods = _METHODS
    if any(row["analysis"] == "parcels" for row in rows):
        methods += " In parcels, the damage was averaged over the subjects' networks."
    return {
        "finding": [_verdict(rows)],
        "verdict": _verdict(rows),
        "caution": CAUTION,
        "notes": receipt["notes"],
        "rows": rows,
        "analyses": _ANALYSES,
        "extents": [_extent(row, settings, in_parcels, parcels.names) for row in rows],
        "drawn": drawn,
        "figures": previews(writer.folder, writer.files[before:], SHRINK),
        "download": rows and (Path(path).name, table_uri(writer.folder / path)),
        "methods": methods,
    }


def _extent(row: Row, settings: Settings, in_parcels: list[Row], names: list[str]) -> str:
    """The lesion as it was given, and the parcels that it takes."""
    given, parts = (settings.lesions or {})[row["lesion"]], []
    if isinstance(given, dict):
        centre = ", ".join(fixed(value, 1) for value in np.ravel(given["centre"]))
        parts.append(f"a radius of {given['radius']:g} mm around ({centre})")
    elif isinstance(given, str):
        parts.append(Path(given).name)
    for own in in_parcels:
        if (own["lesion"], own["analysis"]) == (row["lesion"], row["analysis"]):
            parts.append(listed_in_order(list(compress(names, own["lesioned"])), _MAX_NAMED))
    return ": ".join(parts) or listed_in_order(list(given), _MAX_NAMED)


def _verdict(rows: list[Row]) -> str:
    if not (tested := [row for row in rows if row["p"] is not None]):
        return "No lesion could be tested."
    names = [f"{r['lesion']} (in {_ANALYSES[r['analysis']]})" for r in tested if r["p"] < ALPHA]
    if not names:
        return f"No lesion does more damage than random ones (p ≥ {ALPHA})."
    subject = f"lesions {joined(names)} do" if names[1:] else f"lesion {names[0]} does"
    return f"The {subject} more damage than random ones (p < {ALPHA})."
