import numpy as np
import pytest
from scipy.optimize import minimize, nnls

from nonpipe.brain.correlation import phase_correlation
from nonpipe.brain.couplings.descent import minimise
from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.inverse import SparseInverse
from nonpipe.brain.couplings.sampler import Chains, chain_spreads
from nonpipe.brain.links import choose_links
from tests.brain.planted import draw_phases, plant_model


def planted(nodes, trials, seed=0):
    rng = np.random.default_rng(seed)
    model = plant_model(nodes, 5, 0.5, rng)
    return model, phase_correlation(draw_phases(model, trials, rng))


def dense(pairs, values, n):
    matrix = np.zeros((n, n))
    matrix[*pairs.T] = values
    return matrix + matrix.T


def theta(pairs, j, d):
    couplings = dense(pairs, j, len(d))
    return np.diag(couplings.sum(axis=1) + d) - couplings


@pytest.mark.parametrize("density", [0, 0.02, 0.1, 1])
def test_the_sparse_inverse_is_the_dense_one(density):
    rng, n = np.random.default_rng(0), 80
    pairs = np.argwhere(np.triu(rng.random((n, n)) < density, 1))
    inverse, spreads = SparseInverse(pairs, n, np.empty((n, n))), np.empty((n, n))
    for _ in range(2):  # the second call finds the first one's numbers in its work space
        j, d = rng.random(len(pairs)) * rng.choice([0, 100], len(pairs)), rng.random(n)
        log_det, difference, variance = inverse.on_pairs(j, d)
        inverse.all_spreads(spreads)
        plain = np.linalg.inv(theta(pairs, j, d))
        half = (plain.diagonal()[:, None] + plain.diagonal()) / 2 - plain
        assert log_det == pytest.approx(np.linalg.slogdet(theta(pairs, j, d))[1])
        np.testing.assert_allclose(variance, plain.diagonal())
        np.testing.assert_allclose(difference, 2 * half[*pairs.T])
        np.testing.assert_allclose(spreads, half, atol=1e-9)


@pytest.mark.parametrize("stiffness", [0, 3])  # the second is a wrong hint
def test_descent_solves_nonnegative_least_squares(stiffness):
    rng = np.random.default_rng(0)
    a, b, seen = rng.normal(size=(60, 20)) / 8, rng.normal(size=60), []

    def objective(x):
        seen.append(x)
        return np.sum((a @ x - b) ** 2) / 2, a.T @ (a @ x - b)

    minimise(objective, np.ones(20), np.arange(20) % 2, np.full(20, stiffness), 1e-6, 500)
    np.testing.assert_allclose(seen[-1], nnls(a, b)[0], atol=1e-4)


@pytest.mark.parametrize("ridge", [0, 1])
def test_gaussian_couplings_are_the_optimum_over_all_pairs(ridge):
    model, correlation = planted(24, 40)
    pairs = np.column_stack(np.triu_indices(24, 1))
    penalty = ridge * np.not_equal(*model.modules[pairs].T)

    def cost(x):
        j, d = x[:-24], x[-24:]
        matrix = theta(pairs, j, d)
        gap = correlation - np.linalg.inv(matrix)
        slope = gap.diagonal()[pairs].sum(axis=1) - 2 * gap[*pairs.T] + 2 * penalty * j
        value = np.sum(matrix * correlation) - np.linalg.slogdet(matrix)[1] + penalty @ j**2
        return value, np.append(slope, gap.diagonal())

    start = np.full(len(pairs) + 24, 0.1)
    best = minimize(cost, start, jac=True, bounds=[(1e-9, None)] * len(start), tol=1e-13).x
    fit = infer_couplings(correlation, model.modules, "gaussian", ridge, 0)
    assert fit.converged
    np.testing.assert_allclose(dense(fit.pairs, fit.values, 24)[*pairs.T], best[:-24], atol=0.02)


@pytest.mark.parametrize("method", ["gaussian", "montecarlo"])
def test_with_many_trials_the_links_are_true(method):
    model, correlation = planted(150, 1000)
    fit = infer_couplings(correlation, model.modules, method, 1, 0)
    links = choose_links(fit, model.modules, 5, 0.5)
    assert len(links.pairs) == len(model.pairs)
    assert (dense(model.pairs, model.values, 150)[*links.pairs.T] > 0).mean() >= 0.95


def test_the_fit_meets_the_optimums_conditions_on_a_fresh_chain():
    model, correlation = planted(150, 1000)
    pairs = np.column_stack(np.triu_indices(150, 1))
    between = np.not_equal(*model.modules[pairs].T)

    def scores(method):
        """Misses in standard errors, on coupled and on other pairs."""
        fit = infer_couplings(correlation, model.modules, method, 1, 0)
        j = dense(fit.pairs, fit.values, 150)[*pairs.T]
        chains = Chains(150, np.random.default_rng(99))
        spreads = chain_spreads(
            chains.sample(fit.pairs, fit.values, model.modules, 100, 256), pairs
        )
        miss = spreads.mean(axis=1) - (1 - correlation[*pairs.T]) - between * j
        # The fit and this chain each carry the error of as many samples.
        score = miss / (np.sqrt(2) * spreads.std(axis=1, ddof=1) / 4)
        return np.sqrt(np.mean(score[j > 0] ** 2)), np.mean(score[j == 0] > 3)

    coupled, others = scores("montecarlo")
    assert coupled < 1.5
    assert others < 0.005
    assert scores("gaussian")[0] > 2  # so the check can fail


def test_threads_and_the_order_of_nodes_change_nothing():
    model, correlation = planted(60, 40)
    one, two = (infer_couplings(correlation, model.modules, "montecarlo", 1, 0, t) for t in (1, 2))
    assert (one.values == two.values).all()
    order = np.arange(60).reshape(3, 20).T.ravel()  # the modules interleaved
    mixed = infer_couplings(correlation[order][:, order], model.modules[order], "montecarlo", 1, 0)
    assert (
        dense(mixed.pairs, mixed.values, 60) == dense(one.pairs, one.values, 60)[order][:, order]
    ).all()


@pytest.mark.parametrize("method", ["gaussian", "montecarlo"])
def test_identical_nodes_and_unrelated_modules_are_no_trouble(method):
    rng = np.random.default_rng(0)
    modules = np.repeat([1, 2], 15)
    phases = rng.uniform(0, 7, (8, 1)) + np.pi * modules + rng.normal(0, 0.1, (8, 30))
    phases[:, 1] = phases[:, 0]
    fit = infer_couplings(phase_correlation(phases), modules, method, 1, 0)
    assert np.isfinite(fit.values).all()
    assert fit.pairs[fit.values.argmax()].tolist() == [0, 1]
    assert np.equal(*modules[fit.pairs].T).all()


def test_the_papers_ascent_owns_up_to_its_residual():
    model, correlation = planted(150, 10)
    fit = infer_couplings(correlation, model.modules, "paper", 1, 0)
    assert len(fit.pairs) == 150 * 149 // 2
    assert fit.residual == pytest.approx(np.sqrt(np.mean((fit.fitted - fit.observed) ** 2)))
    assert not fit.converged
