"""The steps of the parcel analysis, each against a plainer way to the same result."""

import numpy as np
import pytest
from scipy.signal import hilbert
from scipy.spatial.distance import cdist
from scipy.special import hyp2f1

from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.newton import fit_newton
from nonpipe.brain.parcels.analytic import analytic_signal, continuous_correlation
from nonpipe.brain.parcels.geometry import expected_correlation, from_pearson, to_pearson
from nonpipe.non import Network, rank
from nonpipe.non.percolation import stop_size
from nonpipe.non.small import removal_order
from nonpipe.simulate.parcels import ParcelBrain, ParcelDesign
from nonpipe.stats.blocks import block_leader_p_values
from nonpipe.stats.bootstrap import excess_p_values, mean_interval

BRAIN = ParcelBrain(ParcelDesign(parcels=70, modules=4))


def matrix_of(brain, subject):
    series = brain.series(subject)
    usable = np.ones(len(series), dtype=bool)
    z = analytic_signal(series, 1.5, (0.01, 0.1), np.empty((len(series), 0)), usable)
    return continuous_correlation(z)


def test_the_phase_is_that_of_the_hilbert_transform_and_c_its_mean_cosine():
    times, lags = np.arange(600.0), np.array([0, 0.7, 2.5])
    inside = np.cos(2 * np.pi * 0.05 * times[:, None] - lags)
    series = inside + 3 * np.cos(2 * np.pi * 0.3 * times + 0.3 * np.pi)[:, None] + times[:, None]
    z = analytic_signal(series, 1, (0.01, 0.1), np.empty((600, 0)), np.ones(600, dtype=bool))
    assert np.abs(np.angle(z / hilbert(inside, axis=0)))[40:-40].max() < 0.1
    assert continuous_correlation(z)[0] == pytest.approx(np.cos(lags), abs=0.02)


@pytest.mark.parametrize(("ridge", "single"), [(1, False), (0.1, False), (1, True)])
def test_newtons_method_finds_the_gaussian_couplings(ridge, single):
    matrix, modules = matrix_of(BRAIN, 0), BRAIN.modules ** (not single)
    fits = (
        fit_newton(matrix, modules, ridge),
        infer_couplings(matrix, modules, "gaussian", ridge, 0),
    )
    dense = np.zeros((2, *matrix.shape))
    for couplings, fit in zip(dense, fits, strict=True):
        couplings[*fit.pairs.T] = fit.values
    assert fits[0].converged
    assert dense[0] == pytest.approx(dense[1], abs=0.01)
    assert dense[0].max() > 0.3


def test_identical_parcels_still_give_finite_couplings():
    twice = np.r_[0, np.arange(70)]
    fit = fit_newton(matrix_of(BRAIN, 0)[np.ix_(twice, twice)], BRAIN.modules[twice], 1)
    assert np.isfinite(fit.values).all()
    assert fit.pairs[fit.values.argmax()].tolist() == [0, 1]


@pytest.mark.parametrize("seed", range(24))
def test_small_networks_are_dismantled_in_the_order_of_rank(seed):
    rng = np.random.default_rng(seed)
    n, radius, stop = rng.integers(5, 200 if seed < 20 else 1200), seed % 6, rng.choice([0.01, 0.2])
    pairs = rng.integers(n, size=(rng.integers(n, 4 * n), 2))
    network = Network.from_edges(pairs, rng.integers(1, 2 + seed % 4, n))
    shuffled, edges = np.random.default_rng(seed).permutation(n), network.edges().astype(np.int32)
    modules, limit = network.modules.astype(int), stop_size(network.n_nodes, stop)
    wanted = rank(network, radius=radius, stop_fraction=stop, seed=seed).removed
    assert removal_order(edges, modules, n, radius, limit, shuffled).tolist() == wanted.tolist()


def test_the_geometric_model_fits_noise_and_any_decay_but_not_a_connector():
    distances = cdist(BRAIN.positions, BRAIN.positions)
    gain, same = 1 / np.hypot(1, BRAIN.noise / 2), np.equal.outer(BRAIN.modules, BRAIN.modules)
    r = np.outer(gain, gain) * (0.15 + 0.25 * same + 0.5 * np.exp(-((distances / 35) ** 2)))
    np.fill_diagonal(r, 1)
    matrix = np.pi / 4 * r * hyp2f1(0.5, 0.5, 2, r**2)
    matrix[[3, 60], [60, 3]] += 0.3
    matrix[5] = matrix[:, 5] = np.nan
    residuals = np.abs(matrix - expected_correlation(matrix, BRAIN.modules, BRAIN.positions))
    assert residuals[3, 60] > 0.25
    assert np.nanquantile(residuals, 0.99) < 0.02


def test_the_geometric_model_does_not_explain_distant_connections_by_a_lack_of_noise():
    same = np.equal.outer(BRAIN.modules, BRAIN.modules)
    r = 0.15 + 0.25 * same + 0.3 * np.exp(-cdist(BRAIN.positions, BRAIN.positions) / 35)
    node = np.flatnonzero(BRAIN.modules == np.bincount(BRAIN.modules).argmax())[0]
    r[node] = r[:, node] = r[node] + 0.1 * ~same[node]
    fitted = to_pearson(expected_correlation(from_pearson(r), BRAIN.modules, BRAIN.positions))
    assert np.mean((r - fitted)[node, ~same[node]]) > 0.085


def sparse(rng, shape):
    """Like influence: mostly 0, and skewed."""
    return rng.random(shape) * (rng.random(shape) < 0.2)


def test_the_test_within_blocks_holds_its_level_and_finds_a_leader():
    rng, blocks = np.random.default_rng(0), np.repeat([1, 2, 3], [5, 10, 25])

    def p_values(lead):
        values = sparse(rng, (12, 40)) * blocks + blocks + lead * (np.arange(40) == 20)
        values[rng.random(values.shape) < 0.1] = np.nan
        return block_leader_p_values(values, blocks, 200, rng)

    assert 5 <= sum(p_values(0).min() < 0.05 for _ in range(300)) <= 24
    assert np.flatnonzero(p_values(2) < 0.05).tolist() == [20]


def test_the_excess_test_is_exact_for_independent_samples():
    rng, errors = np.random.default_rng(0), 0
    for _ in range(300):
        errors += excess_p_values(*rng.normal(size=(2, 30, 20)), 300, rng).min() < 0.05
    assert 5 <= errors <= 24


def test_the_interval_covers_the_mean_and_skips_what_is_missing():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(60, 500))
    values[1:, 0] = values[::2, 1] = np.nan
    lower, upper = mean_interval(values, rng)
    assert np.isnan(lower).tolist() == [True] + [False] * 499
    assert 0.91 < np.mean((lower < 0) & (upper > 0)) < 0.98
