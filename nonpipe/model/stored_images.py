"""A notebook's images as files, which is how the workflow takes them."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

from nonpipe.errors import InputError
from nonpipe.io import headers
from nonpipe.io.images import image_header
from nonpipe.io.maps import as_gifti, mesh_gifti
from nonpipe.study.bids.inheritance import dataset_of, parse, visible
from nonpipe.study.scans.acquisition import header_t_r


@dataclass(frozen=True)
class StoredImage:
    """The `path` that holds an image as it is in memory.

    Attributes
    ----------
    edited_t_r : seconds, if the header's TR was changed since the image was loaded
    """

    path: Path
    edited_t_r: float | None = None
    mesh: Path | None = None


def is_image(value: Any) -> bool:
    return _is_surface(value) or isinstance(value, nibabel.dataobj_images.DataobjImage)


def store_image(image: Any, stem: Path, is_run: bool) -> StoredImage:
    """The image's own file if it is unchanged, and else a copy whose name starts with `stem`."""
    if _is_surface(image):
        return _store_surface(image, stem)
    origin, saved = _as_saved(image)
    edited, affine = _edited_values(image, stem), _affine(image, saved)
    if saved and edited is None and _same_header(image, saved) and _same(affine, _affine(saved)):
        return StoredImage(origin or stem)
    data = np.asanyarray(image.dataobj) if edited is None else edited
    data = data.astype(np.uint8) if data.dtype == bool else data
    if isinstance(image, nibabel.Cifti2Image):
        copy: Any = nibabel.Cifti2Image(data, image.header)
        ending = ".dtseries.nii" if is_run else ".dscalar.nii"
    else:
        copy = nibabel.Nifti1Image(data, affine, image.header, dtype=data.dtype)
        if (code := int(image.header.get("sform_code", 0))) > 0:  # which a new affine would reset
            copy.set_sform(affine, code)
        ending = ".nii"
    if not (origin and is_run):
        copy.to_filename(path := stem.with_suffix(ending))
        return StoredImage(path)
    path = _store_in_place_of(origin, copy, ending, stem)
    return StoredImage(path, _t_r(path) if _t_r(path) != _t_r(origin) else None)


def _store_in_place_of(origin: Path, copy: Any, ending: str, folder: Path) -> Path:
    """Write an edited run under its file's name, among links to the files around that one.

    It so keeps its sidecars, its motion parameters and its meshes, wherever its data set has them.
    """
    root = dataset_of(parse(origin)) or origin.parent
    place = origin.parent.relative_to(root)
    (folder / place).mkdir(parents=True)
    copy.to_filename(path := folder / place / f"{headers.stem(origin)}{ending}")
    for level in (place, *place.parents):
        for name in visible(root / level):
            link = folder / level / name
            is_of_a_subject = name.startswith("sub-") and (root / level / name).is_dir()
            if not (link.exists() or is_of_a_subject):
                link.symlink_to(root / level / name)
    return path


def _as_saved(image: Any) -> tuple[Path | None, Any]:
    """The file that an image came from, and that file's image if this one still reads from it."""
    read_from = getattr(image.dataobj, "file_like", None)
    name = image.get_filename() or read_from
    if not isinstance(name, str | Path) or not Path(name).is_file():
        return None, None
    with headers.header_repairs():
        saved: Any = nibabel.load(name)
    return Path(name).absolute(), saved if _same_proxy(image.dataobj, saved.dataobj) else None


def _same_proxy(proxy: Any, saved: Any) -> bool:
    fields = ("file_like", "shape", "slope", "inter")
    return all(str(getattr(proxy, name, None)) == str(getattr(saved, name, "")) for name in fields)


def _edited_values(image: Any, stem: Path) -> np.ndarray | None:
    """NiBabel's `get_fdata` and nilearn's `get_data` each keep an array, which users edit."""
    kept = (getattr(image, name, None) for name in ("_fdata_cache", "_data_cache"))
    edited = [
        array
        for array in kept
        if array is not None and not _same(array, np.asanyarray(image.dataobj, array.dtype))
    ]
    if edited[1:] and not _same(*edited):
        raise InputError(
            f"{stem.name}: the arrays from get_fdata() and from nilearn's get_data() were edited "
            "differently. Make a new image of the one that you mean."
        )
    return edited[0] if edited else None


def _affine(image: Any, saved: Any = None) -> np.ndarray | None:
    """An edit of the header's sform or qform does not reach the attribute `affine`."""
    if isinstance(image, nibabel.Cifti2Image):
        return None
    in_header = image.header.get_best_affine()
    if image.affine is None:
        return np.asarray(in_header)
    if saved and _same(image.affine, saved.affine):
        moved = not _same(in_header, saved.header.get_best_affine())
        return np.asarray(in_header if moved else image.affine)
    return np.asarray(image.affine)


def _same_header(image: Any, saved: Any) -> bool:
    if isinstance(image, nibabel.Cifti2Image):
        return bool(image.header.to_xml() == saved.header.to_xml())
    return bool(image.header.binaryblock == saved.header.binaryblock)


def _same(first: Any, second: Any) -> bool:
    return first is second or np.array_equal(first, second, equal_nan=True)


def _t_r(path: Path) -> float | None:
    return header_t_r(image_header(path))


def _is_surface(value: Any) -> bool:
    """Whoever has one has imported nilearn, which is slow to import."""
    return isinstance(value, getattr(sys.modules.get("nilearn.surface"), "SurfaceImage", ()))


def _store_surface(image: Any, stem: Path) -> StoredImage:
    if image.data.parts.keys() != {"left", "right"}:
        raise InputError(
            f"{stem.name}: its other hemisphere is missing. Give a left and a right part."
        )
    for number, (letter, side) in enumerate((("L", "left"), ("R", "right"))):
        data, mesh = image.data.parts[side], image.mesh.parts[side]
        rows = np.reshape(data, (len(data), -1)).T
        as_gifti(rows, number, {}, "").to_filename(f"{stem}_hemi-{letter}_data.func.gii")
        mesh_gifti(mesh.coordinates, mesh.faces).to_filename(f"{stem}_hemi-{letter}_data.surf.gii")
    left = f"{stem}_hemi-L_data"
    return StoredImage(Path(f"{left}.func.gii"), mesh=Path(f"{left}.surf.gii"))
