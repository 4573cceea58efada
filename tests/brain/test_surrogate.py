"""The rotated surrogate, and connector strength."""

import numpy as np
import pytest

from nonpipe.brain.between_modules.amplitude import without_amplitude
from nonpipe.brain.between_modules.connectors import connector_strength
from nonpipe.brain.between_modules.surrogate import surrogate
from nonpipe.brain.couplings.model import Couplings

MODULES = np.repeat([1, 2], 100)


@pytest.fixture
def coupled_zones():
    """Two modules share a delay as wholes, and their first five nodes another besides."""
    rng = np.random.default_rng(0)
    whole, zone, independent = (
        rng.normal(0, 0.4, (400, 1)),
        rng.normal(0, 0.3, (400, 1)),
        rng.normal(0, 0.2, (400, 2)),
    )
    lags = whole + independent[:, MODULES - 1] + zone * (np.arange(200) % 100 < 5)
    background = rng.normal(0, 0.05, (400, 2)) @ [1, 1j]
    z = np.exp(1j * (3 + lags)) + rng.normal(0, 0.05, (400, 200, 2)) @ [1, 1j] + background[:, None]
    return z, surrogate(z, MODULES, background, rng)


def test_it_keeps_the_modules_as_wholes(coupled_zones):
    for module in (1, 2):
        means = [z[:, module == MODULES].mean(axis=1) for z in coupled_zones]
        np.testing.assert_allclose(*means, atol=0.01)


def test_it_removes_local_coupling_between_modules_and_keeps_that_within(coupled_zones):
    data, null = (
        np.corrcoef(np.angle(z[:, [0, 1, 100]] / z[:, [50, 51, 150]]).T)[0] for z in coupled_zones
    )
    assert min(data) > 0.8
    assert null[1] == pytest.approx(data[1], abs=0.02)
    assert abs(null[2]) < 0.2


def test_it_keeps_the_heavy_tails_of_weak_nodes():
    rng = np.random.default_rng(0)
    z = np.where(np.arange(200) % 2, 1.5, 10) + rng.normal(size=(200, 200, 2)) @ [1, 1j]
    null = surrogate(z, MODULES, np.zeros(200, complex), rng)
    data, rotated = (np.mean(np.abs(np.angle(each[:, 1::2])) > 2.5) for each in (z, null))
    assert rotated == pytest.approx(data, rel=0.25)  # a Gaussian of that deviation gives a quarter


def test_connector_strength_sums_the_positive_couplings_between_modules():
    pairs, values = np.array([[0, 1], [0, 2], [0, 3], [1, 2]]), np.array([9.0, 1, 3, -5])
    fit = Couplings(pairs, values, values, values, 0, 0, True)
    assert connector_strength(fit, np.array([1, 1, 2, 2])).tolist() == [2, 0, 0.5, 1.5]
    assert connector_strength(fit, np.ones(4, int)).tolist() == [0] * 4


def test_the_trend_with_amplitude_is_removed_in_each_module_and_a_local_excess_stays():
    modules, log_amplitude = np.repeat([1, 2, 3], 3), np.array([-1, 0, 1, 2, 3, 4, 1, 1, 1])
    z = np.exp(log_amplitude + 1j * np.array([[0.1], [0.3]]))
    local = np.array([0, 3, 0, 1, 1, 1, 0, 0, 5])
    trend = np.array([2, 0, -2, -1, 0, 1, 0, 0, 0])
    np.testing.assert_allclose(without_amplitude(local + trend, z, modules), local, atol=1e-9)
