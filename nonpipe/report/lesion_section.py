"""Draw what each lesion cuts off, and collect what the report says of the lesions."""

from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.config.settings import Settings
from nonpipe.export.hub_descriptions import CAUTION
from nonpipe.export.names import LESION_FIGURES
from nonpipe.export.writer import Writer
from nonpipe.report.drawing import brains
from nonpipe.report.drawing.canvas import LARGE_BRAIN, VERMILION, WIDE, Figures, as_text, panels
from nonpipe.report.drawing.parcel_brain import ParcelMarks, colour_scale
from nonpipe.report.inline import download, previews
from nonpipe.report.parcels.explorer import Layer, cells
from nonpipe.report.parcels.figures import BRAIN_HEIGHT
from nonpipe.report.parcels.nodes import NodeTable
from nonpipe.report.parcels.section import ParcelView
from nonpipe.report.summary import Receipt, Row, Summary
from nonpipe.report.wording import fixed, joined, listed_in_order
from nonpipe.stages.lesions.outcome import RANDOM_LESIONS
from nonpipe.stats.permutation import ALPHA

_MAX_NAMED, _MOST_CUT = 8, 4  # parcels
_SHARE = "cut off (% of networks)"
_ANALYSES = {"parcels": "parcels", "network": "the group network"}
_METHODS = (
    "In a virtual lesion, the lesioned nodes lost their inputs. Any node whose partners in other "
    "modules were all lesioned became inactive too. The damage was the share of the other nodes "
    f"that the largest active cluster lost. It was compared with that of {RANDOM_LESIONS} random "
    "lesions of as many nodes, which for a sphere or a mask were matched in compactness."
)


def run(
    receipt: Receipt, summary: Summary | None, view: ParcelView, settings: Settings, writer: Writer
) -> dict[str, Any]:
    """`summary` is that of the voxel analyses. `finding` holds the lines for the console."""
    outputs, before, drawn = writer.outputs, len(writer.files), {}
    writer.clear(outputs.figure_files(None, LESION_FIGURES))
    figures = Figures(writer, settings.report.figure_formats)
    in_parcels = [own for own in receipt["shown"] if own["analysis"] == "parcels"]
    layers = {own["lesion"]: _layer(own) for own in in_parcels}
    scale = colour_scale(np.array([layer.values for layer in layers.values()]))
    for own in receipt["shown"]:
        if own["analysis"] == "parcels" and not view.painter.can_draw:
            continue
        drawn[name := f"lesion{own['tag']}{own['analysis']}"] = own
        title = f"Cut off by the lesion {as_text(own['lesion'], 40, own['tag'])}"
        size = (WIDE, BRAIN_HEIGHT + 0.2) if own["analysis"] == "parcels" else LARGE_BRAIN
        with figures.new(name, size, title) as figure:
            if own["analysis"] == "parcels":
                (panel,), layer = panels(figure, [BRAIN_HEIGHT]), layers[own["lesion"]]
                values = np.where(own["lesioned"], np.nan, layer.values)
                view.painter.draw(panel, values, scale, _SHARE, ParcelMarks(lesioned=layer.marked))
            elif summary and (backdrop := summary.backdrop):
                blank = np.zeros_like(summary.maps["network_modules"], dtype=int)
                blank.flat[own["voxels"]] = 2 * np.array(own["lesioned"]) + own["cut_off"]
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
        "extents": [_extent(row, settings, layers, view.nodes) for row in rows],
        "cut_off": [_cut_off(row, layers, view.nodes) for row in rows],
        "layers": list(layers.values()),
        "on_surface": view.painter.surface is not None,
        "drawn": drawn,
        "figures": previews(writer.folder, writer.files[before:]),
        "download": rows and download(writer.folder, path),
        "methods": methods if rows else "",
    }


def _layer(lesion: Row) -> Layer:
    values = 100 * np.array(lesion["cut_off"]) * np.logical_not(lesion["lesioned"])
    return Layer(
        name=f"Lesion {lesion['lesion']}",
        caption="The share of the networks in which the lesion cuts each parcel off. Diamonds mark "
        "the lesioned parcels.",
        label=_SHARE,
        values=values,
        marked=np.flatnonzero(lesion["lesioned"]).tolist(),
        columns={"Cut off (%)": cells(values)},
    )


def _extent(row: Row, settings: Settings, layers: dict[str, Layer], nodes: NodeTable) -> str:
    """The lesion as it was given, and the parcels that it takes."""
    given, parts = (settings.lesions or {})[row["lesion"]], []
    if isinstance(given, dict):
        centre = ", ".join(fixed(value, 1) for value in np.ravel(given["centre"]))
        parts.append(f"a radius of {given['radius']:g} mm around ({centre})")
    elif isinstance(given, str):
        parts.append(Path(given).name)
    if row["analysis"] == "parcels" and (layer := layers.get(row["lesion"])):
        parts.append(listed_in_order(list(map(nodes.named, layer.marked)), _MAX_NAMED))
    return ": ".join(parts) or listed_in_order(list(given), _MAX_NAMED)


def _cut_off(row: Row, layers: dict[str, Layer], nodes: NodeTable) -> str:
    """The parcels that the lesion cuts off most often."""
    if row["analysis"] != "parcels" or not (layer := layers.get(row["lesion"])):
        return "–"
    places = [
        int(k) for k in np.argsort(-layer.values, kind="stable")[:_MOST_CUT] if layer.values[k]
    ]
    return "; ".join(f"{nodes.named(k)}, {layer.values[k]:.1f}%" for k in places) or "none"


def _verdict(rows: list[Row]) -> str:
    if not (tested := [row for row in rows if row["p"] is not None]):
        return "No lesion could be tested."
    names = [f"{r['lesion']} (in {_ANALYSES[r['analysis']]})" for r in tested if r["p"] < ALPHA]
    if not names:
        return f"No lesion does more damage than random ones (p ≥ {ALPHA})."
    subject = f"lesions {joined(names)} do" if names[1:] else f"lesion {names[0]} does"
    return f"The {subject} more damage than random ones (p < {ALPHA})."
