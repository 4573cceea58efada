import numpy as np
import pytest
from scipy import stats

from nonpipe.brain.response import expected_window, filter_voxels, in_window, response_p_values
from nonpipe.brain.signal.mean_response import MeanResponse
from nonpipe.stats.fdr import discoveries


def noise(trials, voxels):
    return np.random.default_rng(0).normal(size=(trials, 2 * voxels)).view(complex)


def test_the_window_is_the_papers_for_its_design():
    assert expected_window(12, 0) == (2, 10)
    assert expected_window(24, 16) == (6, 22)


def test_a_window_can_wrap_around_the_period():
    z = np.exp(2j * np.pi * np.array([1, 3, 9, 11]) / 12)
    assert in_window(z, 12, (2, 10)).tolist() == [False, True, True, False]
    for window in ((10, 2), (10, 14), (-2, 2)):
        assert in_window(z, 12, window).tolist() == [True, False, False, True]


def test_p_values_follow_the_f_distribution_and_are_uniform_on_noise():
    z = noise(12, 5000)
    f = 12 * 11 * np.abs(z.mean(0)) ** 2 / (np.abs(z - z.mean(0)) ** 2).sum(0)
    np.testing.assert_allclose(response_p_values(z, "circular"), stats.f.sf(f, 2, 22))
    parts = np.array([z[:, 0].real, z[:, 0].imag])
    t_squared = 12 * parts.mean(1) @ np.linalg.inv(np.cov(parts)) @ parts.mean(1)
    assert response_p_values(z)[0] == pytest.approx(stats.f.sf(t_squared * 10 / 22, 2, 10))
    for test in ("circular", "hotelling"):
        assert stats.kstest(response_p_values(z, test), "uniform").pvalue > 0.01


@pytest.mark.parametrize("trials", [6, 11, 20])
def test_the_default_test_holds_where_the_two_parts_differ_in_variance(trials):
    z = noise(trials, 100_000)
    z = (2 * z.real + 1j * z.imag) * np.exp(0.7j)
    assert np.mean(response_p_values(z) < 0.001) == pytest.approx(0.001, rel=0.25)
    assert np.mean(response_p_values(z, "circular") < 0.001) > 0.002


def test_the_test_of_the_mean_response_holds_on_noise_and_gains_power_with_subjects():
    rng, response, power = np.random.default_rng(0), MeanResponse(11_000), {}
    for count in range(1, 41):
        z = rng.normal(size=(12, 22_000)).view(complex) * rng.uniform(0.5, 2)
        z[:, :1000] += 0.3
        response.add(z, np.arange(11_000))
        power[count] = np.mean(response.random_effects()[:1000] < 0.001)
        for p in (response.random_effects(), response.fixed_effects()):
            assert np.mean(p[1000:] < 0.01) < 0.014
    assert power[4] < 0.1 < power[16] < 0.8 < power[40]


def test_discoveries_agree_with_scipy():
    p = np.random.default_rng(0).random(500) ** 4
    assert (discoveries(p, 0.05) == (stats.false_discovery_control(p) <= 0.05)).all()


def test_only_the_response_test_keeps_noise_out():
    z = noise(40, 5000)
    z[:, :100] -= 2  # a peak at 6 s
    z[:, 100:200] += 2  # as strong, at 0 s
    assert filter_voxels(z, 12, (2, 10), 0.75, None)[200:].sum() > 300
    passes = filter_voxels(z, 12, (2, 10), 0.75, 0.01)
    assert passes[:100].all()
    assert passes[100:].sum() <= 3


def test_subjects_that_disagree_pass_only_the_fixed_effects_test():
    rng, response = np.random.default_rng(0), MeanResponse(2000)
    for _ in range(30):
        z = rng.normal(size=(12, 4000)).view(complex) + rng.normal(size=4000).view(complex)
        response.add(z, np.arange(2000))
    assert np.mean(response.fixed_effects() < 0.001) > 0.5
    assert np.mean(response.random_effects() < 0.001) < 0.02
