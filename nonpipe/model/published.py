"""A run's published maps and tables, read into memory by way of its receipts."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pandas

from nonpipe.config.settings import Settings
from nonpipe.export.names import Outputs
from nonpipe.io import store
from nonpipe.io.files import read_json
from nonpipe.stages.subject.phase import Scan
from nonpipe.study.study import Study
from nonpipe.study.survey import has_network

Receipt = dict[str, Any]


class Published:
    """The receipt of an analysis that the study does not have is empty."""

    def __init__(self, study: Study, settings: Settings) -> None:
        self.folder, self.outputs = Path(settings.output_dir), Outputs.of(study)
        self._work = self.folder / "work" / self.outputs.entities
        self._files: set[str] = set()
        self._formats: dict[str, Any] = {}
        labels = [subject.label for subject in study.subjects] if study.has_voxels else []
        self.subjects = [self._receipt(f"sub-{label}/subject", True) for label in labels]
        self.group = self._receipt("group/group", study.has_voxels)
        self.network = self._receipt("group/network", has_network(study, settings))
        self.matrices = self._receipt("group/matrices", study.parcels).get("each", [])
        self.parcels = self._receipt("group/parcels", study.parcels)
        self.comparisons = self._receipt("group/comparisons", study.comparisons)
        self.lesions = self._receipt("group/lesions", study.lesions)

    def _receipt(self, name: str, exists: object) -> Receipt:
        if not exists:
            return {}
        receipt: Receipt = read_json(self._work / f"{name}.receipt.json")
        self._files.update(receipt["files"])
        self._formats |= receipt["formats"]
        return receipt

    @property
    def labels(self) -> list[str]:
        """Those of the subjects that have a network of voxels."""
        return [own["row"]["subject"] for own in self.subjects if not own["row"]["reason"]]

    @property
    def reference(self) -> str | None:
        """The subject whose anatomy stands for the group's. None without a map of voxels."""
        return next(iter(self.labels or self.network.get("subjects", [])), None)

    def scan(self, label: str) -> Scan:
        return store.load(self._work / f"sub-{label}/phase.npz", Scan)

    def table(self, path: str) -> pandas.DataFrame | None:
        """With the types and the texts that it had before it was written."""
        if path not in self._files:
            return None
        types, texts = self._formats[path]["types"], self._formats[path]["texts"]
        table = self._read(path, header=0, names=list(types), dtype=types)
        for name in (name for name, kind in types.items() if kind == "str"):
            table[name] = [texts.get(c, c) if isinstance(c, str) else None for c in table[name]]
        return table

    def matrix(self, path: str, names: list[str]) -> pandas.DataFrame:
        values = self._read(path, index_col=0).to_numpy(np.float32)
        return pandas.DataFrame(values, names, names)

    def _read(self, path: str, **options: Any) -> pandas.DataFrame:
        missing: dict[str, Any] = {"na_values": ["n/a"], "keep_default_na": False}
        return pandas.read_csv(self.folder / path, sep="\t", **missing, **options)

    def image_files(self, path: str) -> list[Path]:
        """A map's file, or one for each hemisphere. A map of parcels has its atlas's format."""
        forms = self.outputs.forms(path) if path.endswith(".nii.gz") else []
        return [self.folder / f for f in forms if f in self._files and not f.endswith(".json")]

    def images(self, paths: Mapping[str, str], mesh_of: str | None = None) -> dict[str, Any]:
        """Those of some maps that were written, each under its name in `paths`.

        GIFTI maps get the mesh of the subject `mesh_of`. Without one, they stay a pair of images.
        """
        images = {}
        for name, path in paths.items():
            loaded = tuple(map(_in_memory, self.image_files(path)))
            if len(loaded) == 1:
                images[name] = loaded[0]
            elif loaded and mesh_of:
                images[name] = _surface_image(loaded, self.scan(mesh_of).stored)
            elif loaded:
                images[name] = loaded
        return images


def _in_memory(path: Path) -> Any:
    """An image that no longer depends on its file."""
    image: Any = nibabel.load(path, mmap=False)
    if isinstance(image, nibabel.Cifti2Image):
        return nibabel.Cifti2Image(np.asarray(image.dataobj), image.header, image.nifti_header)
    if isinstance(image, nibabel.Nifti1Image):
        return nibabel.Nifti1Image(np.asarray(image.dataobj), image.affine, image.header)
    return nibabel.GiftiImage(meta=image.meta, labeltable=image.labeltable, darrays=image.darrays)


def _surface_image(hemispheres: tuple[Any, ...], surface: Any) -> Any:
    from nilearn.surface import InMemoryMesh, SurfaceImage

    left = surface.counts[0]
    on_the_left, (first, second) = surface.faces[:, 0] < left, np.split(surface.coordinates, [left])
    meshes = {
        "left": InMemoryMesh(first, surface.faces[on_the_left]),
        "right": InMemoryMesh(second, surface.faces[~on_the_left] - left),
    }
    return SurfaceImage(
        meshes, {side: image.agg_data() for side, image in zip(meshes, hemispheres, strict=True)}
    )
