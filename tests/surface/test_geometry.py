"""Distances, adjacency and smoothing on a surface."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from nonpipe.brain.between_modules.residuals import far_pairs
from nonpipe.spaces.geodesic import balls, mesh_graph
from tests.surface.folded import ACROSS, ALONG, FLAT, N, add_subject, mesh, scan, sheets

EVERY = np.arange(2 * N)


@pytest.mark.parametrize("radius", [15, 200])
def test_the_kernel_equals_dijkstras_algorithm(radius):
    rng, (points, faces) = np.random.default_rng(0), mesh(0)
    graph, sources = (
        mesh_graph(points + rng.normal(0, 0.5, points.shape), faces),
        rng.permutation(N),
    )
    found = np.full((N, N), np.inf)
    places, vertices, distances = balls(graph, sources, radius)
    found[places, vertices] = distances
    assert len(places) == np.isfinite(found).sum()
    np.testing.assert_allclose(found, dijkstra(graph, indices=sources, limit=radius))


def test_distances_are_those_of_the_sheet_laid_flat():
    found, flat = sheets().distances(EVERY[:N], EVERY, 100), cdist(FLAT, FLAT)
    assert np.isinf(found[:, N:]).all()
    assert (found[:, :N] >= flat - 1e-4).all()
    assert found[:, :N].sum() < 1.04 * flat.sum()


def test_smoothing_has_its_width_and_does_not_cross_a_sulcus():
    spot = np.zeros((1, 2 * N), dtype=complex)
    spot[0, np.flatnonzero(ALONG == 8)] = 1j
    smoothed = sheets().smooth(spot, EVERY, 7)[0]
    assert not smoothed.real.any()
    assert not smoothed[:N][ALONG > 20].any()
    profile = smoothed.imag[:N][ACROSS == 4]
    variance = np.average((2.0 * (np.arange(40) - 8)) ** 2, weights=profile)
    assert np.sqrt(8 * np.log(2) * variance) == pytest.approx(7, rel=0.08)


def test_a_map_that_is_mostly_zero_is_smoothed_as_any_other():
    maps = np.vstack([EVERY == 70, np.ones(2 * N)])
    np.testing.assert_allclose(
        sheets().smooth(maps[:1], EVERY, 7), sheets().smooth(maps, EVERY, 7)[:1], rtol=1e-5
    )


def test_only_the_given_locations_count_in_smoothing():
    some = EVERY[::3]
    np.testing.assert_allclose(sheets().smooth(np.full((2, len(some)), 5.0), some, 7), 5, rtol=1e-5)


def test_the_banks_of_a_sulcus_are_no_pair_for_the_connectivity():
    space, ends = sheets(), np.array([0, 39 * 8, 15 * 8, N])
    far = far_pairs(space.distances(ends, ends, 21), space.world(ends), 7)
    assert far[0].tolist() == [False, False, True, True]


def test_subcortical_structures_stay_apart(tmp_path):
    add_subject(tmp_path, name="space-fsLR_bold.dtseries.nii")
    space = scan(tmp_path).space
    every, structure = np.arange(space.size), space.structure
    pairs = space.neighbours(every)
    assert np.equal(*structure[pairs.T]).all()
    assert np.count_nonzero(structure[pairs[:, 0]] > 1) == 2 * 12  # the edges of two cubes
    np.testing.assert_allclose(
        space.smooth(structure[None] * 1.0, every, 7)[0], structure, atol=1e-5
    )
    assert (
        np.isfinite(space.distances(every, every, 200)) == np.equal.outer(structure, structure)
    ).all()
