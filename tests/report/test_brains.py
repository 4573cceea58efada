"""A value is drawn where it lies."""

import io
from base64 import b64decode

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from scipy.spatial.distance import pdist

from nonpipe.export.names import Outputs
from nonpipe.report.drawing import brains, mni_template
from nonpipe.report.drawing.backdrop import group_backdrop, subject_backdrop
from nonpipe.report.drawing.brains import INFLUENCE, draw_glass
from nonpipe.report.drawing.canvas import module_colours
from nonpipe.report.summary import Summary
from nonpipe.report.voxels.viewer import viewer_data
from nonpipe.spaces import Grid
from nonpipe.spaces.grid import MNI, SCANNER
from nonpipe.stages.subject.phase import Scan


def box(voxel_size, extent=(180, 216, 180)):
    """A scan whose brain fills the usual MNI box."""
    shape = np.ceil(np.divide(extent, voxel_size)).astype(int)
    affine = np.diag([*voxel_size, 1.0])
    affine[:3, 3] = -90, -126, -72
    voxels = np.arange(shape.prod())
    ones = np.ones(len(voxels))
    grid = Grid(tuple(shape), affine)
    return Scan(grid, grid, voxels, ones, ones, 12.0, 0.2, np.full(40, "tone"), 0, 0)


@pytest.mark.parametrize("size", [(4, 4, 4), (3, 3, 3.3), (2, 2, 5), (2.4, 2.4, 2.4), (0.4, 1, 1)])
def test_no_voxel_goes_unseen_and_lengths_are_kept(size):
    scan = box(size, extent=(30, 40, 50))
    backdrop = subject_backdrop(scan, "01", scan.voxels)
    for along, length, edge in zip(backdrop.voxels, scan.space.shape, size, strict=True):
        assert set(along) == set(range(length))
        assert len(along) * backdrop.step == pytest.approx(length * edge, abs=backdrop.step)


def test_the_template_lies_in_mni_coordinates_and_only_there():
    scan, corner = box((4, 4, 4)), np.array([0])
    backdrop = group_backdrop(scan, "01", corner, mni_template.run())
    assert [along[0] for along in backdrop.voxels] == [0, 0, 0]  # a node is never cropped away
    cells = np.nonzero(backdrop.anatomy)
    mm = [
        4 * along[at] + scan.space.affine[n, 3]
        for n, (along, at) in enumerate(zip(backdrop.voxels, cells, strict=True))
    ]
    np.testing.assert_allclose(
        [(m.min(), m.max()) for m in mm], [(-72, 72), (-106, 73), (-72, 82)], atol=5
    )
    assert "sub-01" in group_backdrop(scan, "01", corner, None).name
    for space, code in ((None, SCANNER), ("T1w", SCANNER), ("MNIInfant", MNI)):
        assert not Outputs("a", space, "a", False, code).in_adult_mni


@pytest.fixture
def spot():
    """A backdrop of 10 × 20 × 15 cells, and a map of one voxel at the right, back and top."""
    scan = box((2, 2, 2), extent=(20, 40, 30))
    array = np.zeros(scan.space.shape)
    array[8, 3, 12] = 2
    return subject_backdrop(scan, "01", scan.voxels), array


def test_glass_views_have_right_front_and_top_where_their_letters_say(spot):
    figure = Figure()
    draw_glass(figure, *spot, INFLUENCE, "value")
    views = figure.axes[0].images[1::2]
    assert {view.origin for view in views} == {"lower"}
    places = [np.argwhere(view.get_array()[..., 3]).tolist() for view in views]
    assert places == [[[12, 3]], [[12, 8]], [[3, 8]]]  # row from the bottom, column from the left
    assert [text.get_text() for text in figure.axes[0].texts[:6]] == [*"PALRLR"]


def test_the_viewers_sheet_has_sagittal_slices_in_rows(spot):
    backdrop, array = spot
    summary = Summary(
        [], [], [], [], backdrop, {"influence": array, "modules": array}, {"regions": []}
    )
    (layer,) = viewer_data(summary, backdrop)["layers"]
    sheet = Image.open(io.BytesIO(b64decode(layer["sheet"].partition(",")[2])))
    assert sheet.size == (4 * 20, 4 * 15)
    assert np.argwhere(np.asarray(sheet)).tolist() == [[2 * 15 + (14 - 12), 3]]
    assert layer["top"] == 2


def test_high_values_are_dark_in_the_viewer_as_in_the_figures(spot):
    def pixels(uri):
        return np.asarray(Image.open(io.BytesIO(b64decode(uri.partition(",")[2]))))

    backdrop, array = spot
    maps = dict.fromkeys(["influence", "modules", "excess", "connector"], array)
    maps |= dict.fromkeys(["pfwe", "connector_pfwe"], np.ones_like(array))
    viewer = viewer_data(Summary([], [], ["01"], [], backdrop, maps, {"regions": []}), backdrop)
    luma = np.array([0.299, 0.587, 0.114])
    assert len(viewer["layers"]) == 3
    first_slice = pixels(viewer["anatomy"])[:15, :20]
    for layer in viewer["layers"]:
        brightness = np.array(layer["palette"]) @ luma
        assert np.all(np.diff(brightness[::16]) < 0)
        assert brightness[pixels(layer["sheet"]).max()] < first_slice.min()


def test_markers_at_one_place_are_moved_apart_and_15_modules_have_15_colours():
    points = brains.apart(np.array([[0, 0.0]] * 8 + [[50, 0]]), 5)
    assert pdist(points).min() >= 5
    assert points[[0, -1]].tolist() == [[0, 0], [50, 0]]
    assert len(set(module_colours(np.arange(1, 16)))) == 15
