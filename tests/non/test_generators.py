import numpy as np
import pytest
from scipy.stats import poisson

from nonpipe.errors import InputError
from nonpipe.non import erdos_renyi, scale_free


def shares(degrees, n):
    return np.bincount(degrees, minlength=n)[:n] / len(degrees)


def test_erdos_renyi_degrees_are_poisson_with_the_exact_mean():
    network = erdos_renyi(20_000, 4, n_modules=3, k_out=0.5)
    assert np.bincount(network.modules).tolist() == [20_000] * 3
    for degrees, mean in ((network.k_in, 4), (network.k_out, 0.5)):
        assert degrees.mean() == mean
        assert shares(degrees, 9) == pytest.approx(poisson.pmf(range(9), mean), abs=0.006)
    for module in range(3):
        assert network.k_out[network.modules == module].mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(("size", "n_modules"), [(1, 2), (6, 3), (7, 4)])
def test_every_pair_can_be_drawn(size, n_modules):
    n = size * n_modules
    assert erdos_renyi(size, size - 1, n_modules, n - size).n_links == n * (n - 1) // 2


@pytest.mark.parametrize("n_modules", [2, 3])
def test_one_to_one_gives_a_partner_in_every_other_module(n_modules):
    network = scale_free(200, n_modules=n_modules, k_out="one-to-one")
    for node, end in enumerate(network.indptr[1:]):
        partners = network.indices[end - network.k_out[node] : end]
        assert sorted(network.modules[[node, *partners]]) == list(range(n_modules))


@pytest.mark.parametrize("gamma", [2.5, 3])
def test_scale_free_degrees_follow_the_power_law(gamma):
    network = scale_free(50_000, gamma, k_min=2, k_max=100)
    law = np.append([0, 0], np.arange(2, 101) ** -float(gamma))
    assert shares(network.k_in, 101) == pytest.approx(law / law.sum(), abs=0.006)
    assert 70 < network.k_in.max() <= 100


@pytest.mark.parametrize("generate", [erdos_renyi, scale_free])
def test_the_seed_decides_the_network(generate):
    a, b, c = (generate(100, 3, n_modules=2, k_out=1, seed=s).edges().tolist() for s in (5, 5, 6))
    assert a == b != c


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: erdos_renyi(10, 10), "k_in is 10"),
        (lambda: erdos_renyi(1e3, 4), "module_size"),
        (lambda: erdos_renyi(10, 2, k_out=1), "one module"),
        (lambda: erdos_renyi(10, 2, 2, "poisson"), "one-to-one"),
        (lambda: erdos_renyi(10, 2, 2, -1), "k_out is -1"),
        (lambda: scale_free(10, k_min=5, k_max=4), "k_max"),
        (lambda: scale_free(10, gamma=-3), "gamma"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
