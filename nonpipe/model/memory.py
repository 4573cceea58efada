"""A writer that keeps the results in memory."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pandas

from nonpipe.export.names import Outputs
from nonpipe.export.writer import Writer
from nonpipe.io.maps import as_images
from nonpipe.spaces import Space


class InMemoryWriter(Writer):
    """Keeps what a `Writer` would write, by the file's name."""

    def __init__(self, folder: Path, outputs: Outputs) -> None:
        super().__init__(folder, outputs)
        self.images: dict[str, Any] = {}
        self.arrays: dict[str, tuple[np.ndarray, Space]] = {}
        self.frames: dict[str, pandas.DataFrame] = {}

    def named(self, paths: Mapping[str, str]) -> dict[str, Any]:
        """Those of some images that were written, each under its name in `paths`."""
        return {name: self.images[path] for name, path in paths.items() if path in self.images}

    def clear(self, names: Iterable[str]) -> None:
        """There are no files."""

    def image(self, path: str, kind: str, array: np.ndarray, space: Space, **facts: Any) -> None:
        self.arrays[path] = array, space
        images = as_images(array, space, self.outputs.space_code, "nonpipe")
        if self.outputs.format == "cifti":
            images = [nibabel.Cifti2Image.from_bytes(images[0].to_bytes())]
        self.images[path] = _surface_image(images, space) if images[1:] else images[0]

    def table(self, path: str, kind: str, columns: Mapping[str, Any], **facts: Any) -> None:
        self.frames[path] = pandas.DataFrame({name: list(cells) for name, cells in columns.items()})

    def matrix(
        self, path: str, kind: str, names: list[str], values: np.ndarray, **facts: Any
    ) -> None:
        self.frames[path] = pandas.DataFrame(values, names, names)

    def graph(
        self, path: str, kind: str, nodes: Mapping[str, Any], edges: Mapping[str, Any]
    ) -> None:
        """GraphML is left to the workflow."""


def _surface_image(hemispheres: list[Any], surface: Any) -> Any:
    """An atlas has no mesh, so its maps stay a pair of GIFTI images."""
    from nilearn.surface import InMemoryMesh, SurfaceImage

    if not len(surface.faces):
        return tuple(hemispheres)
    left = surface.counts[0]
    on_the_left, (first, second) = surface.faces[:, 0] < left, np.split(surface.coordinates, [left])
    meshes = {
        "left": InMemoryMesh(first, surface.faces[on_the_left]),
        "right": InMemoryMesh(second, surface.faces[~on_the_left] - left),
    }
    return SurfaceImage(
        meshes, {side: image.agg_data() for side, image in zip(meshes, hemispheres, strict=True)}
    )
