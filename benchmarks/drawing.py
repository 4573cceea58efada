"""The report's own drawings of the brain, against nilearn's.

python -m benchmarks.drawing
"""

import io
import json
import time
from statistics import median

import nibabel
import numpy as np
from matplotlib import pyplot
from nilearn import datasets, plotting

from nonpipe.report.drawing import brains, mni_template
from nonpipe.report.drawing.backdrop import group_backdrop
from nonpipe.report.drawing.canvas import LARGE_BRAIN
from nonpipe.report.drawing.parcel_brain import ParcelMarks, ParcelPainter, colour_scale
from nonpipe.report.summary import Summary
from nonpipe.report.voxels.viewer import viewer_data
from nonpipe.spaces import Surface
from nonpipe.stages.parcels.anatomy import ParcelSurface
from nonpipe.study.images.surfaces import FSAVERAGE5, nilearn_file, with_anatomy
from tests.report.test_brains import box


def timed(function):
    """The median of three calls, after one that loads what it needs; and the result."""
    times, result = [], function()
    for _ in range(3):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return median(times), result


def saved(draw):
    def function():
        figure = pyplot.figure(figsize=LARGE_BRAIN)
        draw(figure)
        figure.savefig(io.BytesIO(), format="raw", dpi=300)
        pyplot.close(figure)

    return function


def main():
    rng, template, scan = np.random.default_rng(0), mni_template.run(), box((3, 3, 3))
    volume = np.zeros(scan.space.shape)
    volume[20:30, 20:32, 25:35] = rng.random((10, 12, 10))
    image, shown = nibabel.Nifti1Image(volume, scan.space.affine), np.flatnonzero(volume)
    backdrop = group_backdrop(scan, "01", shown, template)
    bare = Surface.of_hemispheres(FSAVERAGE5, FSAVERAGE5)
    cortex = with_anatomy(bare, [str(nilearn_file("pial"))], None)
    positions, values = rng.choice(cortex.coordinates, 268), rng.random(268)
    places = np.linalg.norm(cortex.coordinates[:, None] - positions, axis=2).argmin(axis=1)
    meshes = datasets.load_fsaverage()["inflated"].parts

    def ours(surface=None):
        how = values, colour_scale(values), "", ParcelMarks()
        return lambda figure: ParcelPainter(positions, template, surface).draw(figure, *how)

    def four_views(figure):
        panels = iter(figure.subplots(2, 2, subplot_kw={"projection": "3d"}).flat)
        for view in ("lateral", "medial"):
            for (side, mesh), own in zip(meshes.items(), np.split(places, 2), strict=True):
                plotting.plot_surf(mesh, values[own], hemi=side, view=view, axes=next(panels))

    maps = {"influence": volume, "modules": volume > 0}
    summary = Summary([], ["01"], [], [], backdrop, maps, {"regions": []})
    pairs = {
        "plot_glass_brain": (
            saved(lambda figure: brains.draw_glass(figure, backdrop, volume, brains.INFLUENCE, "")),
            saved(lambda figure: plotting.plot_glass_brain(image, figure=figure)),
        ),
        "plot_markers": (
            saved(ours()),
            saved(lambda figure: plotting.plot_markers(values, positions, figure=figure)),
        ),
        "plot_surf": (saved(ours(ParcelSurface(cortex, places))), saved(four_views)),
        "view_img": (
            lambda: json.dumps(viewer_data(summary, backdrop), default=int),
            lambda: plotting.view_img(image).get_standalone(),
        ),
    }
    for name, both in pairs.items():
        (own, page), (theirs, their_page) = map(timed, both)
        sizes = f"; {len(page) / len(their_page):.2f} of its size" if page else ""
        print(f"{own:.2f} s against {theirs:.2f} s for {name}: {own / theirs:.2f}{sizes}")


if __name__ == "__main__":
    main()
