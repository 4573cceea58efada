"""The group's maps as a CIFTI file of parcels, for Connectome Workbench."""

from typing import Any

import nibabel
import numpy as np
from nibabel import cifti2

from nonpipe.export.writer import Writer
from nonpipe.io.images import map_header
from nonpipe.spaces import Surface
from nonpipe.study.images.atlas import read_atlas
from nonpipe.study.parcels.records import ParcelRun, Parcels

_MAPS = ("influence", "p_fwe", "excess", "p_fwe_spatial")


def write_scalars(
    nodes: dict[str, Any], parcels: Parcels, run: ParcelRun | None, writer: Writer
) -> None:
    """If the atlas's image or a `run` is CIFTI. A missing p-value is 1."""
    if (found := _parcels_axis(parcels, run)) is None:
        return
    axis, places = found
    names = [name for name in _MAPS if np.isfinite(nodes[name]).any()]
    rows = [
        np.nan_to_num(np.append(nodes[name], np.nan)[places], nan=name.startswith("p_"))
        for name in names
    ]
    image = cifti2.Cifti2Image(np.array(rows, np.float32), (cifti2.ScalarAxis(names), axis))
    image.nifti_header.set_intent("ConnParcelScalr", name="ConnParcelScalr")
    path = writer.outputs.parcel_scalars(parcels.label)
    writer.file(path, "parcel_scalars", image.to_bytes(), Maps=names)


def _parcels_axis(parcels: Parcels, run: ParcelRun | None) -> tuple[Any, list[int]] | None:
    """The axis, and for each of its parcels the place among the study's, or −1."""
    if run:
        image: Any = nibabel.load(run.run.bold[0])
        return image.header.get_axis(1), run.places
    space = map_header(parcels.image).space if parcels.image else None
    if not (isinstance(space, Surface) and space.is_cifti):
        return None
    atlas: Any = nibabel.load(str(parcels.image))
    models, places = (
        atlas.header.get_axis(1),
        parcels.places_of(read_atlas(str(parcels.image), None)),
    )
    named = [(name, models[places == place]) for place, name in enumerate(parcels.names)]
    return cifti2.ParcelsAxis.from_brain_models(named), list(range(len(named)))
