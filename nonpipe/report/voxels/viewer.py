"""What the slice viewer needs: each volume as a sheet of sagittal slices, and the maps' values.

nilearn's `view_img` holds one map without the others' values, and takes more time and room for it
(`benchmarks/drawing.py`).
"""

from math import ceil, sqrt
from typing import Any

import numpy as np
from matplotlib.colors import Colormap
from PIL import Image

from nonpipe.report.drawing.backdrop import Backdrop
from nonpipe.report.drawing.brains import EXCESS, INFLUENCE
from nonpipe.report.inline import image_uri
from nonpipe.report.summary import TESTS, Summary, node_voxels
from nonpipe.stats.permutation import ALPHA

_EMPTY = "No voxel is significant, so this map is empty."
_UNTESTED = "This map is not thresholded by a test. It has peaks even where there is no effect."
_NETWORK_VALUES = {
    "network_probability": "influencer probability",
    "network_connectivity": "connectivity",
    "network_pfwe": "its FWE-corrected p",
}
_SUBJECT_VALUES = {
    "influence": "influence",
    "excess": "excess",
    "pfwe": "its FWE-corrected p",
    "connector": "connector",
    "connector_pfwe": "its FWE-corrected p",
}


def viewer_data(summary: Summary, backdrop: Backdrop) -> dict[str, Any]:
    """The viewer's content, fit for JSON. `viewer.js` reads it."""
    maps, layers = summary.maps, []
    if summary.network:
        probability, shown = maps["network_probability"], summary.significant_connectivity
        tested, caution = probability * (shown > 0), "" if shown.any() else _EMPTY
        layers += [
            _layer(
                "Influencer probability where significant", tested, INFLUENCE, backdrop, caution
            ),
            _layer(f"Connectivity at p < {ALPHA}", shown, EXCESS, backdrop, caution),
            _layer("All influencer probability", probability, INFLUENCE, backdrop, _UNTESTED),
        ]
        layers = [layer | {"table": "influencers"} for layer in layers]
    ci_name = "CI" if summary.single_subject else "Summed CI"
    layers.append(_layer(ci_name, maps["influence"], INFLUENCE, backdrop, _UNTESTED))
    for key in TESTS if summary.tested else ():
        layers.append(_layer(f"{key.title()} above 0", maps[key], EXCESS, backdrop, _UNTESTED))
        if (shown := summary.significant(key)).any():
            layers.append(_layer(f"{key.title()} at p < {ALPHA}", shown, EXCESS, backdrop))
    layers = [{"table": "regions"} | layer for layer in layers]  # whose peaks open each
    layers += [_layer(name, shown, EXCESS, backdrop) for name, shown in summary.compared.items()]
    shown_maps = [maps[key] for key in ("influence", *TESTS, "network_probability") if key in maps]
    coloured = np.any([own > 0 for own in (*shown_maps, *summary.compared.values())], axis=0)
    nodes = np.union1d(node_voxels(maps), np.flatnonzero(coloured))
    anatomy = np.where(backdrop.anatomy > 0, 130 + 110 * backdrop.anatomy, 255)
    readout = {
        "Group network": _NETWORK_VALUES,
        "Single subject" if summary.single_subject else "Summed over subjects": _SUBJECT_VALUES,
    }
    compared = [[name, _at(own, nodes)] for name, own in summary.compared.items()]
    return {
        "anatomy": image_uri(Image.fromarray(_sheet(anatomy.astype(np.uint8))), "png"),
        "layers": layers,
        "shape": backdrop.grid.shape,
        "affine": backdrop.grid.affine.tolist(),
        "voxels": [along.tolist() for along in backdrop.voxels],
        "nodes": nodes.tolist(),
        "readout": [
            [title, [[name, _at(maps[key], nodes)] for key, name in names.items() if key in maps]]
            for title, names in readout.items()
            if names.keys() & maps.keys()
        ]
        + ([["Comparisons", compared]] if compared else []),
        "regions": [_voxel(backdrop, row) for row in summary.tables["regions"]],
        "influencers": [_voxel(backdrop, row) for row in summary.tables.get("network_regions", [])],
    }


def _at(array: np.ndarray, nodes: np.ndarray) -> list[float]:
    return [float(f"{value:.3g}") for value in array.ravel()[nodes].tolist()]


def _voxel(backdrop: Backdrop, region: dict[str, Any]) -> list[int]:
    return [round(index) for index in backdrop.indices(np.array([region[a] for a in "xyz"]))]


def _layer(
    name: str, array: np.ndarray, colours: Colormap, backdrop: Backdrop, caution: str = ""
) -> dict[str, Any]:
    """Its sheet holds levels from 0 to 255, which the viewer thresholds and colours."""
    top = max(float(array.max()), 0)
    levels = np.ceil(255 * np.clip(array / (top or 1), 0, 1)).astype(np.uint8)
    sheet = image_uri(Image.fromarray(_sheet(backdrop.cells(levels))), "png")
    palette = colours(np.arange(256), bytes=True)[:, :3].tolist()
    return {"name": name, "sheet": sheet, "top": top, "palette": palette, "caution": caution}


def _sheet(cells: np.ndarray) -> np.ndarray:
    """Slices from left to right, in rows, each with the top of the head up."""
    count, width, height = cells.shape
    side = ceil(sqrt(count))
    slices = np.pad(cells, ((0, side**2 - count), (0, 0), (0, 0)))[:, :, ::-1]
    return (
        slices.reshape(side, side, width, height).transpose(0, 3, 1, 2).reshape(side * height, -1)
    )
