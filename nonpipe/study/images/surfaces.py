"""A run's space. That of a surface is completed by its mesh and its medial wall."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from nonpipe.io.gifti import read_mesh
from nonpipe.io.images import image_header, read_map
from nonpipe.spaces import Space, Surface
from nonpipe.study.images.probabilities import cortex_mask, read_mask
from nonpipe.study.records import FSAVERAGE, Run

FSAVERAGE5 = 10242  # vertices of a hemisphere
_THIN, _RINGS = 0.5, 3  # mm, and edges around that; the size of FreeSurfer's medial wall


def nilearn_file(name: str) -> Path:
    """One of the fsaverage5 files that nilearn ships. Importing nilearn would take seconds."""
    home = Path(str(getattr(find_spec("nilearn"), "origin", ""))).parent
    return home / f"datasets/data/fsaverage5/{name}_left.gii.gz"


def run_space(run: Run) -> Space:
    """As the run's file stores it."""
    space = image_header(run.bold[0]).space
    return with_anatomy(space, run.meshes, run.cortex) if isinstance(space, Surface) else space


def with_anatomy(surface: Surface, meshes: list[str], cortex: str | None) -> Surface:
    coordinates, faces, _ = zip(*map(read_mesh, meshes), strict=True)
    surface = replace(surface, coordinates=np.mean(coordinates, axis=0), faces=faces[0])
    if not cortex:
        return surface
    if cortex == FSAVERAGE:
        wall = _fsaverage_wall(surface)
    else:
        wall = ~read_mask(cortex, cortex_mask, surface)
    return replace(surface, wall=np.flatnonzero(wall & surface.in_cortex))


def _fsaverage_wall(surface: Surface) -> np.ndarray:
    """Where fsaverage5 has next to no thickness. A finer fsaverage starts with its vertices."""
    from scipy.spatial import KDTree

    wall, faces = read_map(nilearn_file("thick")) <= _THIN, read_mesh(nilearn_file("white"))[1]
    for _ in range(_RINGS):
        wall[faces[wall[faces].any(axis=1)]] = True
    sides = zip(np.split(surface.coordinates, surface.counts[:1]), np.split(wall, 2), strict=True)
    on_wall = np.concatenate(
        [coarse_wall[KDTree(points[:FSAVERAGE5]).query(points)[1]] for points, coarse_wall in sides]
    )
    return np.asarray(on_wall[surface.vertices])
