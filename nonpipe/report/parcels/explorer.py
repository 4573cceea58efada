"""What the explorer of parcels shows, fit for JSON. `explorer.js` reads it."""

from base64 import b64encode
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import numpy as np
from matplotlib import colormaps

from nonpipe.brain.measures import HUB_MEASURES, MEASURES
from nonpipe.io.gifti import read_mesh
from nonpipe.report.drawing.brains import INFLUENCE
from nonpipe.report.drawing.parcel_brain import SIGNED
from nonpipe.report.inline import compressed
from nonpipe.report.parcels.nodes import NodeTable
from nonpipe.report.wording import significant
from nonpipe.stages.parcels.values import ParcelValues
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.images.surfaces import nilearn_file

_PARTNERS = 6
_MISSING = 255


@dataclass(frozen=True)
class Points:
    """The subjects' (subjects, parcels) `values`, along `x` or in their `groups`."""

    labels: list[str]
    values: np.ndarray
    y_label: str
    x_label: str = ""
    x: list[float] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)

    def packed(self) -> dict[str, Any]:
        """In 8 bits between each parcel's extremes, which is as fine as a small plot shows."""
        low, high = (np.nan_to_num(f.reduce(self.values)) for f in (np.fmin, np.fmax))
        levels = np.rint((self.values - low) / np.where(high > low, high - low, 1) * (_MISSING - 1))
        levels = np.nan_to_num(levels, nan=_MISSING).T
        ends = {"low": _rounded(low, 4), "high": _rounded(high, 4)}
        return vars(self) | ends | {"values": _base64(levels, "u1")}


@dataclass(frozen=True)
class Layer:
    """One map that the explorer can show.

    Attributes
    ----------
    marked : the places of the parcels that stand out, as the `caption` explains
    columns : those that the table gains, as each parcel's number and text by the heading
    points : the subjects behind it; without any, their influence is shown
    """

    name: str
    caption: str
    label: str
    values: np.ndarray
    signed: bool = False
    marked: list[int] = field(default_factory=list)
    columns: dict[str, list[tuple[float | None, str]]] = field(default_factory=dict)
    points: Points | None = None


def cells(values: np.ndarray, text: Any = significant) -> list[tuple[float | None, str]]:
    """A column of a layer. `text` writes a number, or None."""
    return [(value, text(value)) for value in _rounded(values, 5)]


def map_layers(nodes: NodeTable, site_maps: dict[str, np.ndarray]) -> list[Layer]:
    which = "both tests" if nodes.tests[1:] else "the test against their module"
    caption = f" Diamonds mark the parcels that pass {which}." if nodes.findings else ""
    influence, excess = nodes.column("influence"), nodes.column("excess")
    layers = [
        Layer(
            "Influence",
            f"The mean influence.{caption}",
            "influence",
            influence,
            marked=nodes.findings,
        )
    ]
    if np.isfinite(excess).any():
        marked = np.flatnonzero(nodes.column("p_fwe_spatial") < ALPHA).tolist()
        caption = (
            "The influence minus that which geometry predicts. Diamonds mark a significant excess."
        )
        layers.append(Layer("Excess", caption, "excess", excess, True, marked))
    for site, values in site_maps.items():
        caption, columns = f"The mean influence at the site {site}.", {"At the site": cells(values)}
        layers.append(Layer(f"Site {site}", caption, "influence", values, columns=columns))
    return layers


def explorer_data(
    nodes: NodeTable,
    layers: list[Layer],
    labels: list[str],
    values: ParcelValues,
    mean: np.ndarray,
    in_mni: bool,
) -> dict[str, Any]:
    """`labels` are the subjects', and `mean` is the mean of their matrices."""
    positions = np.column_stack([nodes.column(axis) for axis in "xyz"])
    shares, ramp = values.link_share + values.link_share.T, np.linspace(0, 1, 17)
    strongest = np.argsort(-shares, axis=1, kind="stable")[:, :_PARTNERS].tolist()
    palettes = {"plain": INFLUENCE(ramp, bytes=True), "signed": colormaps[SIGNED](ramp, bytes=True)}
    return {
        "names": [nodes.named(place) for place in range(len(nodes.rows))],
        "positions": positions.tolist() if np.isfinite(positions).all() else None,
        "cortex": _cortex() if in_mni else None,
        "palettes": {name: colours[:, :3].tolist() for name, colours in palettes.items()},
        "measures": {
            MEASURES[k].label: list(map(significant, _rounded(nodes.column(k), 3)))
            for k in HUB_MEASURES
        },
        "partners": [
            [
                [k, f"{shares[place, k]:.0%}", significant(float(mean[place, k]))]
                for k in own
                if shares[place, k]
            ]
            for place, own in enumerate(strongest)
        ],
        "points": Points(labels, values.influence, "influence").packed(),
        "layers": [
            vars(layer)
            | {
                "values": _rounded(layer.values, 3),
                "points": layer.points and layer.points.packed(),
            }
            for layer in layers
        ],
    }


def plotly_script() -> str:
    """The library as its package ships it. Compressed, it takes a third of the room."""
    return compressed((files("plotly") / "package_data/plotly.min.js").read_bytes())


def _cortex() -> dict[str, str]:
    """fsaverage5's pial surface, in hundredths of a millimetre."""
    coordinates, faces, _ = read_mesh(nilearn_file("pial"))
    return {
        "points": _base64(np.rint(100 * coordinates.T), "<i2"),
        "faces": _base64(faces.T, "<u2"),
    }


def _base64(array: np.ndarray, dtype: str) -> str:
    return b64encode(array.astype(dtype).tobytes()).decode()


def _rounded(values: np.ndarray, digits: int) -> list[Any]:
    return [float(f"{v:.{digits}g}") if np.isfinite(v) else None for v in values.tolist()]
