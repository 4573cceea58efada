"""Draw what each lesion cuts off, and collect what the report says of the lesions."""

from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.config.settings import Settings
from nonpipe.export.hub_descriptions import CAUTION
from nonpipe.export.names import LESION_FIGURES
from nonpipe.export.writer import Writer
from nonpipe.report import brains
from nonpipe.report.canvas import LARGE_BRAIN, VERMILION, as_text, published
from nonpipe.report.inline import SHRINK, previews, table_uri
from nonpipe.report.mni_template import MniTemplate
from nonpipe.report.parcel_figures import draw_markers
from nonpipe.report.summary import Receipt, Row, Summary
from nonpipe.report.wording import joined
from nonpipe.stages.lesions.outcome import RANDOM_LESIONS
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.parcels.records import Parcels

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
    for own in receipt["shown"]:
        if own["analysis"] == "parcels" and not parcels.positions:
            continue
        drawn[name := f"lesion{own['tag']}{own['analysis']}"] = own
        lesioned, cut_off = np.array(own["lesioned"]), np.array(own["cut_off"])
        path, formats = outputs.figure(None, name), settings.report.figure_formats
        title = f"Cut off by the lesion {as_text(own['lesion'], 40)}"
        with published(writer, path, LARGE_BRAIN, title, formats) as figure:
            if own["analysis"] == "parcels":
                style = brains.INFLUENCE, "share of the networks", template
                draw_markers(figure, np.array(parcels.positions), cut_off, lesioned, *style)
            elif summary and (backdrop := summary.backdrop):
                blank = np.zeros_like(summary.maps["network_modules"], dtype=int)
                blank.flat[own["voxels"]] = 2 * lesioned + cut_off
                brains.draw_labels(figure, backdrop, blank, [VERMILION, "black"])
    rows, path = receipt["tables"].get("lesions", []), outputs.lesion_table("lesions")
    return {
        "finding": [_verdict(rows)],
        "verdict": _verdict(rows),
        "caution": CAUTION,
        "notes": receipt["notes"],
        "rows": rows,
        "analyses": _ANALYSES,
        "drawn": drawn,
        "figures": previews(writer.folder, writer.files[before:], SHRINK),
        "download": rows and (Path(path).name, table_uri(writer.folder / path)),
        "methods": _METHODS
        + " In parcels, the damage was averaged over the subjects' networks."
        * any(row["analysis"] == "parcels" for row in rows),
    }


def _verdict(rows: list[Row]) -> str:
    if not (tested := [row for row in rows if row["p"] is not None]):
        return "No lesion could be tested."
    names = [f"{r['lesion']} in {_ANALYSES[r['analysis']]}" for r in tested if r["p"] < ALPHA]
    if not names:
        return f"No lesion does more damage than random ones (p ≥ {ALPHA})."
    return f"The damage exceeds that of random lesions for {joined(names)} (p < {ALPHA})."
