"""Where the parcels lie: their anatomical regions, and their places on the cortical surface."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from nibabel.affines import from_matvec

from nonpipe.io.aal import in_words, read_aal
from nonpipe.io.images import map_header
from nonpipe.io.mni import read_template, template_at
from nonpipe.spaces import Grid, Surface
from nonpipe.spaces.surface import CORTEX
from nonpipe.stages.region_labels import labels_around
from nonpipe.study.images.atlas import read_atlas, region_names
from nonpipe.study.images.surfaces import FSAVERAGE5, nilearn_file, with_anatomy
from nonpipe.study.parcels.named_atlases import fits_named_atlases
from nonpipe.study.parcels.records import Parcels
from nonpipe.study.records import FSAVERAGE

AAL = "AAL"
SPHERE = 6  # mm, the radius of what stands for a parcel of which only the centre is known
_FARTHEST = 20  # mm, from a centre to the region that it is said to be near
_LEAST_COVERED = 0.2  # of a parcel, by all regions together
_LEAST_INSIDE = 0.8  # of the parcels' centres, for them to be in the template's space
_LEAST_SPAN = np.array([40, 50, 40])  # mm; voxel indices and small brains span less, or lie outside
_BRAINSTEM = np.array([[-17, -46, -75], [17, -8, -4]])  # mm, the corners of its box; AAL has none
_DEPTHS = (0.5, 0.25, 0.75, 0, 1, -0.5)  # from the white to the pial surface, in order of trust
_REACH = 3  # mm, from a vertex that the atlas misses to the parcel that it takes
_LEAST_VERTICES = 0.006  # for each mm³ of a cortical parcel; the cortex has about 0.02


@dataclass(frozen=True)
class ParcelRegions:
    """Each parcel's anatomical name, or an empty text. `source` is the atlas that gave them."""

    names: list[str]
    source: str
    in_mni: bool
    by_overlap: bool


@dataclass(frozen=True)
class ParcelSurface:
    """A cortex with the subcortex beside it, and for each location its parcel's place, or −1."""

    space: Surface
    places: np.ndarray


def run(parcels: Parcels, space: str | None, atlas: str | None) -> list[object]:
    """The `ParcelRegions`, and a `ParcelSurface` if the parcels have an image that allows one."""
    regions = parcel_regions(parcels, space, atlas)
    own = map_header(parcels.image).space if parcels.image else None
    if isinstance(own, Surface) and parcels.meshes:
        places = parcels.places_of(read_atlas(str(parcels.image), None))
        return [regions, ParcelSurface(with_anatomy(own, parcels.meshes, None), places)]
    if isinstance(own, Grid) and regions.in_mni:
        return [regions, _on_fsaverage(parcels)]
    return [regions]


def parcel_regions(parcels: Parcels, space: str | None, atlas: str | None) -> ParcelRegions:
    """From the user's `atlas` or, in adult MNI space, from AAL. `space` is the study's label."""
    positions, in_mni = np.array(parcels.positions), _is_in_mni(parcels, space)
    unnamed = ParcelRegions([""] * len(parcels.names), "", in_mni, False)
    if atlas:
        labels, theirs = read_atlas(atlas, None), map_header(atlas).space
        names = {k: f"region {k}" for k in np.unique(labels).tolist()} | region_names(atlas)
    elif in_mni:
        labels, theirs, names = read_aal()
        names = {label: in_words(name) for label, name in names.items()}
    else:
        return unnamed
    own = map_header(parcels.image).space if parcels.image else None
    if by_overlap := own is not None and type(own) is type(theirs):
        places = parcels.places_of(read_atlas(str(parcels.image), None)).ravel()
        inside = np.flatnonzero(places >= 0)
        found = np.append(labels, 0)[own.nearest(theirs, inside)]
        covering = [found[places[inside] == place] for place in range(len(parcels.names))]
    elif isinstance(theirs, Grid) and parcels.positions:
        covering = list(labels_around(positions, SPHERE, labels, theirs))
    else:
        return unnamed
    regions = [names.get(_commonest(each), "") if _commonest(each) else "" for each in covering]
    for k in (k for k, name in enumerate(regions) if not name and parcels.positions):
        if not atlas and np.array_equal(positions[k].clip(*_BRAINSTEM), positions[k]):
            regions[k] = "brainstem"
        elif isinstance(theirs, Grid):
            (near,) = labels_around(positions[[k]], _FARTHEST, labels, theirs)
            regions[k] = f"near the {names[near[near > 0][0]]}" if near.any() else ""
    return ParcelRegions(regions, Path(atlas).name if atlas else AAL, in_mni, by_overlap)


def _commonest(labels: np.ndarray) -> int:
    found, counts = np.unique(labels[labels > 0], return_counts=True)
    return int(found[counts.argmax()]) if counts.sum() > _LEAST_COVERED * len(labels) else 0


def _is_in_mni(parcels: Parcels, space: str | None) -> bool:
    is_named = fits_named_atlases(space) or str(space).startswith(("fsLR", "fsaverage"))
    return bool(is_named and parcels.positions) and lie_in_template(np.array(parcels.positions))


def lie_in_template(positions: np.ndarray) -> bool:
    """Whether the parcels' centres plainly fit the brain of the MNI template."""
    fills_it = (np.ptp(positions, axis=0) > _LEAST_SPAN).all()
    return bool(fills_it and np.mean(template_at("t1", positions, 2) > 0) >= _LEAST_INSIDE)


def _on_fsaverage(parcels: Parcels) -> ParcelSurface:
    """A vertex takes the parcel at its depth in the cortex.

    The parcels that get few vertices stay voxels, and are shown within the template's brain.
    """
    grid = Grid((76, 94, 78), from_matvec(2 * np.eye(3), [-75, -109, -71]))  # around the brain
    places = parcels.places_of(read_atlas(str(parcels.image), grid))
    bare, files = Surface.of_hemispheres(FSAVERAGE5, FSAVERAGE5), ("white", "pial")
    meshes = [str(nilearn_file(name)) for name in files]
    white, pial = (with_anatomy(bare, [mesh], None).coordinates for mesh in meshes)
    cortex, at_vertices = with_anatomy(bare, meshes, FSAVERAGE), np.full(bare.size, -1)
    for depth in _DEPTHS:
        found = labels_around(white + depth * (pial - white), 0, places + 1, grid)[:, 0] - 1
        at_vertices = np.where(at_vertices < 0, found, at_vertices)
    holes = np.flatnonzero(at_vertices < 0)
    near = labels_around(cortex.coordinates[holes], _REACH, places + 1, grid)
    at_vertices[holes] = near[np.arange(len(holes)), np.argmax(near > 0, axis=1)] - 1
    at_vertices[cortex.wall] = -1
    vertices, voxels = (
        np.bincount(own[own >= 0], minlength=len(parcels.names)) for own in (at_vertices, places)
    )
    is_deep = np.append(vertices < _LEAST_VERTICES * voxels * np.prod(grid.voxel_size), False)
    at_vertices[is_deep[at_vertices]] = -1
    template, affine = read_template("t1")
    brain = grid.resample(template, Grid(template.shape, affine)) > 0
    deep = np.where(is_deep[places], places, -1)
    inside = np.flatnonzero((brain | (deep >= 0)) & is_deep.any())
    space = replace(
        cortex,
        shape=(bare.size + len(inside),),
        names=[*CORTEX, "OTHER"],
        structure=np.r_[bare.structure, np.full(len(inside), len(CORTEX))],
        index=np.r_[bare.index, inside],
        volume=grid,
    )
    return ParcelSurface(space, np.r_[at_vertices, deep.ravel()[inside]])
