"""The head and the files of a simulated study on the cortical surface."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nonpipe.io.files import whole, write_json
from nonpipe.io.maps import as_cifti, as_gifti
from nonpipe.simulate.design import TASK
from nonpipe.spaces import Grid, Surface

_BRIGHTNESS = 1500
_THALAMUS = np.array([11.0, -19.0, 7.0]), np.array([9.0, 15.0, 9.0])  # the right's centre and radii


def head(cifti: bool) -> tuple[Surface, np.ndarray, np.ndarray]:
    """fsaverage5, its locations that hold signal, and their mean signal.

    As in fMRIPrep's files, the medial wall holds signal in GIFTI, and is absent in CIFTI.
    """
    from nonpipe.study.images.surfaces import FSAVERAGE5, nilearn_file, with_anatomy
    from nonpipe.study.records import FSAVERAGE

    meshes = [str(nilearn_file(name)) for name in ("white", "pial")]
    surface = with_anatomy(Surface.of_hemispheres(FSAVERAGE5, FSAVERAGE5), meshes, FSAVERAGE)
    surface = _with_thalami(surface.upright()) if cifti else surface
    return surface, np.ones(surface.shape, dtype=bool), np.full(surface.size, _BRIGHTNESS, "f4")


def _with_thalami(cortex: Surface) -> Surface:
    affine = np.diag([3.0, 3, 3, 1])
    affine[:3, 3] = -31.5, -45, -12
    grid, (centre, radii) = Grid((22, 18, 14), affine), _THALAMUS
    world = grid.world(np.arange(grid.size))
    sides = (np.linalg.norm((world * [side, 1, 1] - centre) / radii, axis=1) for side in (-1, 1))
    left, right = (np.flatnonzero(reach <= 1) for reach in sides)
    return replace(
        cortex,
        shape=(cortex.size + len(left) + len(right),),
        names=[*cortex.names, "THALAMUS_LEFT", "THALAMUS_RIGHT"],
        structure=np.append(cortex.structure, np.repeat([2, 3], [len(left), len(right)])),
        index=np.concatenate([cortex.index, left, right]),
        volume=grid,
        is_cifti=True,
    )


def write_run(
    stem: str, space: str, slabs: Iterator[np.ndarray], surface: Surface, t_r: float
) -> None:
    """Under fMRIPrep's names, each of which starts with `stem`."""
    from nibabel.cifti2 import SeriesAxis

    series = np.rint(np.vstack(list(slabs)))
    if surface.is_cifti:
        image = as_cifti(series, surface, SeriesAxis(0, t_r, len(series)))
        files = {(f"{stem}_space-{space}_bold", "dtseries.nii"): image}
    else:
        sides = enumerate(np.split(series, surface.counts[:1], axis=1))
        files = {
            (f"{stem}_hemi-{'LR'[side]}_space-{space}_bold", "func.gii"): as_gifti(
                hemisphere, side, {}, "Simulated"
            )
            for side, hemisphere in sides
        }
    for (name, ending), image in files.items():
        write_json(f"{name}.json", {"TaskName": TASK, "RepetitionTime": t_r})
        with whole(f"{name}.{ending}") as stream:
            stream.write(image.to_bytes())
