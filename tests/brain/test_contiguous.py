"""Percolation between adjacent voxels, and the gap between modules."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from nonpipe.brain.modules import Modules
from nonpipe.brain.percolation.contiguous import _excess_masses, contiguous_modules
from nonpipe.brain.percolation.gap import leave_gap
from nonpipe.errors import Excluded
from nonpipe.spaces import Grid

INDICES = np.argwhere(np.ones((30, 4, 4)))
GRID, EVERY, X = Grid((30, 4, 4), np.diag([3.0, 3, 3, 1])), np.arange(len(INDICES)), INDICES[:, 0]


def responses(module, amplitude=1.0, trials=30):
    rng = np.random.default_rng(0)
    jitter = rng.normal(0, 0.6, (trials, module.max() + 1))[:, module]
    noise = rng.normal(0, 0.05, (trials, len(module), 2)) @ [1, 1j]
    return amplitude * np.exp(1j * jitter) + noise


@pytest.mark.parametrize("seed", range(5))
def test_the_kernel_is_the_definition(seed):
    rng, n = np.random.default_rng(seed), 60
    links = rng.permutation([(rng.integers(node), node) for node in range(1, n)])
    weights = np.sort(rng.random(n - 1))[::-1].copy()
    clusters, jumps, largest = [{node} for node in range(n)], [], []
    for step, (ends, level) in enumerate(zip(links, weights, strict=True)):
        sides = [next(cluster for cluster in clusters if end in cluster) for end in ends]
        masses = [sum(weights[k] - level for k in range(step) if links[k, 0] in s) for s in sides]
        jumps.append(min(masses) if min(map(len, sides)) >= 3 else 0)
        clusters = [c for c in clusters if c not in sides] + [sides[0] | sides[1]]
        largest.append(max(map(len, clusters)))
    by_kernel = _excess_masses(links, weights, n, 3)
    np.testing.assert_allclose(by_kernel, [jumps, largest], atol=1e-12)
    assert max(jumps) > 0


@pytest.mark.parametrize("count", [3, None])
def test_modules_that_touch_and_that_do_not_are_found_whole(count):
    kept = (X < 21) | (X > 23)
    module = np.digitize(X[kept], [12, 21])
    partition = contiguous_modules(
        responses(module), GRID.neighbours(np.flatnonzero(kept)), count, 30, 1000
    )
    assert partition.labels.tolist() == (module + 1).tolist()
    assert partition.full_sizes.tolist() == [192, 144, 96]


def test_a_halo_is_trimmed_and_a_large_module_keeps_its_strongest_voxels():
    amplitude = np.where((X < 2) | (X > 27), 0.3, 1 + (X < 8))
    z = responses(X // 15, amplitude)
    assert (contiguous_modules(z, GRID.neighbours(EVERY), 2, 30, 1000).labels > 0).tolist() == (
        amplitude > 0.5
    ).tolist()
    cut = contiguous_modules(z, GRID.neighbours(EVERY), 2, 30, 96)
    assert set(X[(cut.labels > 0) & (X < 15)]) == set(range(2, 8))
    assert cut.full_sizes.tolist() == [208, 208]


def test_scattered_voxels_are_no_modules():
    apart = (INDICES % 2 == 0).all(axis=1)
    with pytest.raises(Excluded, match="only one module"):
        contiguous_modules(
            responses(X[apart] // 15), GRID.neighbours(np.flatnonzero(apart)), 2, 5, 1000
        )


def test_the_gap_drops_just_the_nodes_near_another_module():
    labels, positions = np.digitize(X, [0, 13, 27]), 3.0 * INDICES
    given = Modules(
        labels, np.array([208, 224, 48]), np.array([7, 8, 9]), np.empty((0, 2)), np.empty(0)
    )
    far = np.where(labels[:, None] != labels, cdist(positions, positions), np.inf).min(axis=1) > 6
    partition = leave_gap(given, GRID.metric(EVERY, 30), 6, min_size=30)
    assert partition.labels.tolist() == np.where(far & (labels < 3), labels, 0).tolist()
    assert partition.regions.tolist() == [7, 8]  # the third keeps 16 voxels
    assert leave_gap(given, GRID.metric(EVERY, 30), 0, 30) is given
    with pytest.raises(Excluded, match=r"Lower modules\.gap"):
        leave_gap(given, GRID.metric(EVERY, 30), 21, 30)
