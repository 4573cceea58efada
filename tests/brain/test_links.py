import numpy as np
import pytest

from nonpipe.brain.correlation import phase_correlation
from nonpipe.brain.couplings.gaussian import GaussianModel, spread_of
from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.influence import normalised_influence, ranks_of
from nonpipe.brain.links import choose_links

MODULES = np.repeat([1, 2], [20, 10])
PAIRS = np.column_stack(np.triu_indices(30, 1))
POOL = np.where(np.equal(*MODULES[PAIRS].T), MODULES[PAIRS[:, 0]], 0)


def links_of(j, k_in, k_out):
    j_sparse = Couplings(PAIRS[j != 0], j[j != 0], None, None, 0, 0, True)
    return choose_links(j_sparse, MODULES, k_in, k_out)


def test_links_are_the_highest_z_scores_over_all_pairs():
    j = np.random.default_rng(0).normal(size=len(PAIRS)).clip(0)
    z = (j - j.mean()) / j.std()
    links = links_of(j, 3, 1)
    assert links.kept.tolist() == [15, 30, 15]
    chosen = z >= links.thresholds[POOL] - 1e-12
    assert (links.pairs == PAIRS[chosen]).all()
    np.testing.assert_allclose(links.z, z[chosen])


def test_only_a_positive_coupling_is_a_link():
    j = np.where(POOL == 1, 1.0, np.where(POOL == 2, -1.0, 0))
    links = links_of(j, 3, 1)
    assert (links.wanted.tolist(), links.kept.tolist()) == ([15, 30, 15], [0, 30, 0])
    assert np.isnan(links.thresholds[[0, 2]]).all()


@pytest.mark.parametrize("method", ["gaussian", "montecarlo"])
def test_the_pairs_nearest_to_a_positive_coupling_make_up_k_in(method):
    # Along a chain, only neighbours are coupled.
    phases = np.random.default_rng(0).normal(0, 0.15, (300, 30)).cumsum(axis=1)
    couplings = infer_couplings(phase_correlation(phases), MODULES, method, 1, 0)
    short, full = (choose_links(couplings, MODULES, 6, 0, fill) for fill in (False, True))
    assert short.kept[1] < 50
    assert full.kept.tolist() == [0, 60, 30]
    assert full.pairs[full.coupling > 0].tolist() == short.pairs.tolist()
    assert len(np.unique(full.pairs, axis=0)) == 90


def test_the_reserve_is_in_the_order_of_the_likelihoods_gradient():
    phases = np.random.default_rng(0).normal(0, 0.15, (300, 30)).cumsum(axis=1)
    target = spread_of(phase_correlation(phases))
    (model := GaussianModel(target, MODULES, 1)).fit(target, 1e-3)
    relative = (model.spread / target)[*PAIRS.T]
    free = (POOL == 1) & ~np.isin(PAIRS @ [30, 1], model.couplings()[0] @ [30, 1])
    reserve = model.reserve(target)
    expected = PAIRS[free][np.argsort(-relative[free])]
    assert reserve[reserve[:, 0] < 20][:20].tolist() == expected[:20].tolist()


def test_r_ci_falls_from_one_over_the_top_fraction():
    r_ci = normalised_influence(ranks_of(np.array([7, 2, 5, 0]), 20), 0.15)
    assert r_ci[[7, 2, 5]] == pytest.approx([1, 2 / 3, 1 / 3])
    assert np.count_nonzero(r_ci) == 3
