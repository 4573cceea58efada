import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from nonpipe.brain.correlation import phase_correlation
from nonpipe.brain.modules import atlas_modules, percolation_modules
from nonpipe.brain.percolation.tree import spanning_tree
from nonpipe.errors import Excluded


def clustered(sizes, noise=0.2, trials=30, seed=0):
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    centres = rng.normal(0, 1, (trials, len(sizes)))
    return centres[:, labels] + rng.normal(0, noise, (trials, len(labels))), labels + 1


def test_correlation_is_the_mean_cosine():
    phases, _ = clustered([4, 3])
    plain = np.cos(phases[:, :, None] - phases[:, None, :]).mean(axis=0)
    np.testing.assert_allclose(phase_correlation(phases), plain)


@pytest.mark.parametrize("sizes", [[2], [5], [1300], [700, 400, 30], [12] * 100, [1] * 600])
@pytest.mark.parametrize("noise", [0, 0.3])
def test_the_tree_is_a_maximum_spanning_tree(sizes, noise):
    phases, _ = clustered(sizes, noise)
    tree = spanning_tree(phases)
    plain = np.sort(2 - minimum_spanning_tree(2 - phase_correlation(phases)).data)[::-1]
    np.testing.assert_allclose(tree.correlation, plain, atol=1e-5)
    linked = np.zeros((sum(sizes),) * 2)
    linked[*tree.links.T] = 1
    assert connected_components(linked, directed=False)[0] == 1


@pytest.mark.parametrize(("count", "expected"), [(4, 4), (None, 4), (9, 4)])
def test_percolation_finds_the_planted_clusters(count, expected):
    phases, labels = clustered([200, 100, 60, 40])
    modules = percolation_modules(phases, count, 30, 1000)
    assert (modules.labels == labels).all()
    assert len(modules.jumps) == expected - 1


def test_the_curve_is_that_of_thresholding_the_matrix():
    phases, _ = clustered([50, 40], noise=0.5)
    correlation = phase_correlation(phases)
    for threshold, size in percolation_modules(phases, 2, 10, 1000).curve:
        assert np.bincount(connected_components(correlation > threshold - 1e-9)[1]).max() == size


def test_a_large_module_is_cut_to_its_core():
    phases, labels = clustered([300, 60])
    modules = percolation_modules(phases, 2, 30, 100)
    assert modules.full_sizes.tolist() == [300, 60]
    assert 90 < np.count_nonzero(modules.labels == 1) <= 100
    assert (labels[modules.labels == 1] == 1).all()


def test_one_module_is_no_network():
    with pytest.raises(Excluded, match="only one module"):
        percolation_modules(clustered([200, 10])[0], 3, 30, 1000)


def test_an_atlas_takes_the_place_of_percolation():
    phases, _ = clustered([200])
    atlas = np.repeat([0, 7, 9, 4], [10, 40, 140, 10])
    modules = atlas_modules(phases, atlas, 30, 100)
    assert modules.regions.tolist() == [9, 7]
    assert (modules.labels[atlas == 7] == 2).all()
    assert set(atlas[modules.labels == 1]) == {9}
    assert np.count_nonzero(modules.labels == 1) <= 100
    with pytest.raises(Excluded, match="fewer than two regions"):
        atlas_modules(phases, atlas, 50, 100)
