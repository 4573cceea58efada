"""The lesions that the settings name, and the parcels and locations that each covers."""

import difflib
from dataclasses import dataclass, field, replace

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.images import map_header, read_map
from nonpipe.io.text import canonical
from nonpipe.spaces import Grid, Space
from nonpipe.study.images.atlas import read_atlas
from nonpipe.study.images.probabilities import lesion_mask, read_mask
from nonpipe.study.labels import listed
from nonpipe.study.parcels.records import Parcels


@dataclass(frozen=True)
class Lesion:
    """A `sphere` of x, y, z and radius in mm, a `mask`, or else a list of parcels.

    Attributes
    ----------
    parcels : the places of those that it takes
    atlas, labels : for a list of parcels, their image and their values in it
    """

    name: str
    sphere: list[float] = field(default_factory=list)
    mask: str | None = None
    parcels: list[int] = field(default_factory=list)
    atlas: str | None = None
    labels: list[int] = field(default_factory=list)

    def covers(self, space: Space, voxels: np.ndarray) -> np.ndarray:
        if self.is_in_mm:
            return self.holds(space.world(voxels))
        if self.mask:
            return np.asarray(read_mask(self.mask, lesion_mask, space).ravel()[voxels])
        if self.atlas:
            return np.isin(read_atlas(self.atlas, space).ravel()[voxels], self.labels)
        return np.zeros(len(voxels), dtype=bool)

    @property
    def is_in_mm(self) -> bool:
        return bool(self.sphere or (self.mask and isinstance(map_header(self.mask).space, Grid)))

    def holds(self, positions: np.ndarray) -> np.ndarray:
        if self.sphere:
            return np.asarray(np.linalg.norm(positions - self.sphere[:3], axis=1) <= self.sphere[3])
        stored = map_header(str(self.mask)).space
        assert isinstance(stored, Grid)
        grid = stored.upright()
        mask = read_mask(str(self.mask), lesion_mask, grid)
        places = np.linalg.solve(grid.affine[:3, :3], (positions - grid.affine[:3, 3]).T)
        places = np.floor(places + 0.501).astype(int).T
        inside = np.asarray(((places >= 0) & (places < grid.shape)).all(axis=1))
        inside[inside] = mask[*places[inside].T]
        return np.asarray(inside)


def find_lesion(
    name: str, given: object, parcels: Parcels | None, has_voxels: bool, notes: list[str]
) -> Lesion:
    """Which nodes of the group network it covers is known only once that has been estimated."""
    if isinstance(given, list):
        if not parcels:
            raise InputError(
                f"names parcels ({listed(given, 3)}), but the study has none. Set parcels.atlas, "
                "or give a sphere or the path of a mask."
            )
        places = sorted({_place(parcel, parcels) for parcel in given})
        labels = [parcels.indices[place] for place in places]
        return Lesion(name, parcels=places, atlas=parcels.image, labels=labels)
    if isinstance(given, dict):
        lesion = Lesion(name, sphere=[*map(float, given["centre"]), float(given["radius"])])
    else:
        lesion = Lesion(name, mask=str(given))
        if not (read_map(str(given)) > 0).any():
            raise InputError(f"{given}: has no value above 0. Give a mask that is 1 in the lesion.")
    if not parcels:
        return lesion
    try:
        return replace(lesion, parcels=_parcels_in(lesion, parcels))
    except InputError as error:
        if not has_voxels:
            raise
        notes.append(f"The lesion {name} is tested only in the group network: {error}")
        return lesion


def _place(name: str, parcels: Parcels) -> int:
    for known in (parcels.names, list(map(str, parcels.indices))):
        alike = [k for k, other in enumerate(known) if other.casefold() == name.casefold()]
        if canonical(name) in known or len(alike) == 1:
            return known.index(canonical(name)) if canonical(name) in known else alike[0]
    near = difflib.get_close_matches(name, parcels.names, n=1)
    hint = f"Did you mean {near[0]}?" if near else f"Its parcels are {listed(parcels.names, 5)}."
    raise InputError(f"{name!r} is no parcel of {parcels.source or 'the study'}. {hint}")


def _parcels_in(lesion: Lesion, parcels: Parcels) -> list[int]:
    """Those that it half covers, or else the one that it overlaps most.

    Without an image to overlap, those whose centres it holds.
    """
    space = map_header(parcels.image).space if parcels.image else None
    what = lesion.mask or "the sphere"
    if space and (isinstance(space, Grid) or not lesion.is_in_mm):
        places = parcels.places_of(read_atlas(str(parcels.image), None)).ravel()
        voxels, count = np.flatnonzero(places >= 0), len(parcels.names)
        overlap = np.bincount(places[voxels], lesion.covers(space, voxels), count)
        if not overlap.any():
            raise InputError(
                f"{what} touches no parcel. Give it in mm, in the space of {parcels.image}."
            )
        halved = 2 * overlap >= np.maximum(np.bincount(places[voxels], minlength=count), 1)
        return np.flatnonzero(halved).tolist() or [int(overlap.argmax())]
    if not (parcels.positions and lesion.is_in_mm):
        raise InputError(
            f"{what} cannot be placed among the parcels. Set parcels.atlas, or list their names."
        )
    if not (inside := lesion.holds(np.array(parcels.positions))).any():
        raise InputError(
            f"{what} holds no parcel's centre. Enlarge it, set parcels.atlas, or list the "
            "parcels' names."
        )
    return list(np.flatnonzero(inside).tolist())
