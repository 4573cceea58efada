"""What the slice viewer needs: each volume as a sheet of sagittal slices, and the maps' values."""

from math import ceil, sqrt
from typing import Any

import numpy as np
from matplotlib.colors import Colormap, to_hex
from PIL import Image

from nonpipe.report.backdrop import Backdrop
from nonpipe.report.brains import EXCESS, INFLUENCE
from nonpipe.report.inline import image_uri
from nonpipe.report.summary import TESTS, Summary, node_voxels
from nonpipe.stats.permutation import ALPHA

_ANATOMY_WHITE = 170  # of 255, so that the high end of a map is brighter than the anatomy
_NETWORK_VALUES = {
    "network_probability": "influencer probability",
    "network_pfwe": "FWE-corrected p of the connectivity",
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
        probability = maps["network_probability"]
        layers.append(_layer("Influencer probability", probability, INFLUENCE, backdrop))
        layers.append(
            _layer(
                f"Connectivity at p < {ALPHA}", summary.significant_connectivity, EXCESS, backdrop
            )
        )
    ci_name = "CI" if summary.single_subject else "Summed CI"
    layers.append(_layer(ci_name, maps["influence"], INFLUENCE, backdrop))
    for key in TESTS if summary.tested else ():
        layers.append(_layer(f"{key.title()} above 0", maps[key], EXCESS, backdrop))
        if (shown := summary.significant(key)).any():
            layers.append(_layer(f"{key.title()} at p < {ALPHA}", shown, EXCESS, backdrop))
    layers += [_layer(name, shown, EXCESS, backdrop) for name, shown in summary.compared.items()]
    nodes = node_voxels(maps)
    readout = {
        "Group network": _NETWORK_VALUES,
        "Single subject" if summary.single_subject else "Summed over subjects": _SUBJECT_VALUES,
    }
    return {
        "anatomy": image_uri(
            Image.fromarray(_sheet((_ANATOMY_WHITE * backdrop.anatomy).astype(np.uint8))), "png"
        ),
        "layers": layers,
        "table_layers": {"influencers": "Influencer probability", "regions": ci_name},
        "shape": backdrop.grid.shape,
        "affine": backdrop.grid.affine.tolist(),
        "voxels": [along.tolist() for along in backdrop.voxels],
        "nodes": nodes.tolist(),
        "readout": [
            [title, [[name, _at(maps[key], nodes)] for key, name in names.items() if key in maps]]
            for title, names in readout.items()
            if names.keys() & maps.keys()
        ],
        "regions": [_voxel(backdrop, row) for row in summary.tables["regions"]],
        "influencers": [_voxel(backdrop, row) for row in summary.tables.get("network_regions", [])],
    }


def _at(array: np.ndarray, nodes: np.ndarray) -> list[float]:
    return list(array.ravel()[nodes].astype(float).round(5).tolist())


def _voxel(backdrop: Backdrop, region: dict[str, Any]) -> list[int]:
    return [round(index) for index in backdrop.indices(np.array([region[a] for a in "xyz"]))]


def _layer(name: str, array: np.ndarray, colours: Colormap, backdrop: Backdrop) -> dict[str, Any]:
    colours = colours.reversed()  # on a dark background, high values must be bright
    top = max(float(array.max()), 0)
    levels = np.ceil(255 * np.clip(array / (top or 1), 0, 1)).astype(np.uint8)
    sheet = Image.fromarray(_sheet(backdrop.cells(levels)))
    sheet.putpalette(colours(np.arange(256), bytes=True)[:, :3].tobytes())
    sheet.info["transparency"] = 0
    ramp = [to_hex(colours(level)) for level in np.linspace(0, 1, 9)]
    return {"name": name, "sheet": image_uri(sheet, "png"), "top": top, "ramp": ramp}


def _sheet(cells: np.ndarray) -> np.ndarray:
    """Slices from left to right, in rows, each with the top of the head up."""
    count, width, height = cells.shape
    side = ceil(sqrt(count))
    slices = np.pad(cells, ((0, side**2 - count), (0, 0), (0, 0)))[:, :, ::-1]
    return (
        slices.reshape(side, side, width, height).transpose(0, 3, 1, 2).reshape(side * height, -1)
    )
