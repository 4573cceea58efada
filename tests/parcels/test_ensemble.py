"""The resamples, the partitions and the networks of a subject, and what follows from them."""

import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from nonpipe.brain.couplings.newton import fit_newton
from nonpipe.brain.links import choose_links
from nonpipe.brain.parcels.ensemble import Ensemble, ensemble_graphs
from nonpipe.brain.parcels.geometry import from_pearson, to_pearson
from nonpipe.brain.parcels.module_sources import SCALES, SOURCES
from nonpipe.brain.parcels.partitions import consensus, embedding, k_means, partition
from nonpipe.brain.parcels.resampling import Correlations, Phases
from nonpipe.config.layers import resolve
from nonpipe.simulate.parcels import ParcelBrain, ParcelDesign
from nonpipe.stages.inputs import MatrixRecording
from nonpipe.stages.inputs.matrices import RunMatrix
from nonpipe.stages.parcels.group_map import _persistence
from nonpipe.study.comparisons.design import POOLED
from nonpipe.study.parcels.records import Parcels
from tests.parcels.chain import Chain, recording

BRAIN = ParcelBrain(ParcelDesign(parcels=60, modules=4, connectors=0))
EVERY, NO_NETWORKS = np.arange(60), np.empty(0, dtype=int)


def portion(subject=0):
    return recording(BRAIN.series(subject), 1.5).portion(EVERY)


def fit(matrix):
    return fit_newton(matrix.astype(float), np.ones(len(matrix), dtype=int), 0)


def analysed(recordings, networks=(), count=60, **settings):
    parcels = Parcels(list(range(count)), list(map(str, range(count))), list(map(str, networks)))
    subjects = {str(k): own for k, own in enumerate(recordings)}
    return Chain(subjects, parcels, resolve([("", {"evidence.flips": 200} | settings)]))


def as_matrix(r, volumes=np.nan, t_r=np.nan):
    run = RunMatrix("", from_pearson(r), POOLED, volumes, t_r)
    return MatrixRecording([run], "Pearson's r", [0.01, 0.1])


@pytest.mark.parametrize(
    ("minutes", "t_r", "count"), [(5, 2, 8), (10.5, 0.8, 16), (10.5, 2.5, 16), (90, 2, 64)]
)
def test_a_resample_holds_five_minutes_and_their_number_follows_the_data(minutes, t_r, count):
    series = np.random.default_rng(0).normal(size=(round(60 * minutes / t_r), 40))
    own = recording(series, t_r).portion(np.arange(40))
    assert own.usual_count == count
    drawn = np.array(list(own.resamples(40, np.random.default_rng(0))))
    added = np.var((drawn - own.matrix())[:, *np.triu_indices(40, 1)])
    short = recording(series[: round(300 / t_r)], t_r).portion(np.arange(40)).matrix()
    assert added == pytest.approx(np.var(short[np.triu_indices(40, 1)]), rel=0.35)


def test_the_resamples_use_all_volumes_equally():
    own = portion()
    drawn = np.array(list(own.resamples(8, np.random.default_rng(0))))
    assert np.std(drawn.mean(axis=0) - own.matrix()) < np.std(drawn - own.matrix()) / 5


def test_the_halves_of_a_series_share_no_volume():
    z = np.exp(1j * np.random.default_rng(0).normal(size=(101, 3)))
    first, second = Phases(60, 54, z).halves(np.random.default_rng(0))
    assert np.array_equal(np.vstack([first.z, second.z]), z)


@pytest.mark.parametrize(("volumes", "degrees"), [(75, 27), (1000, 54), (np.nan, 54)])
def test_a_matrix_is_resampled_with_its_degrees_of_freedom_up_to_five_minutes(volumes, degrees):
    own = as_matrix(np.eye(60), volumes, 2).portion(EVERY)
    assert isinstance(own, Correlations)
    (drawn,) = own.resamples(1, np.random.default_rng(0))
    assert 1 / np.var(to_pearson(drawn)[np.triu_indices(60, 1)]) == pytest.approx(degrees, rel=0.1)


@pytest.mark.parametrize("seed", range(6))
def test_k_means_ends_where_scikit_learns_stays(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(3 + seed, 150)).astype("f4")
    labels = k_means(points, rng.random(4 + seed))
    centres = [points[:, labels == k].mean(axis=1) for k in range(4 + seed)]
    assert np.array_equal(KMeans(4 + seed, init=centres).fit_predict(points.T), labels)


@pytest.mark.parametrize("are_weights", [False, True])
def test_a_partition_has_the_planted_modules_whatever_the_noise_and_none_is_small(are_weights):
    modules, rng = np.repeat([1, 2, 3, 4], [30, 20, 15, 3]), np.random.default_rng(0)
    gain = rng.uniform(0.4, 1, 68)
    matrix = np.outer(gain, gain) * (0.3 + 0.5 * np.equal.outer(modules, modules))
    found = [partition(embedding(matrix, are_weights)[:3], 4, rng) for _ in range(10)]
    assert np.median([adjusted_rand_score(own[:65], modules[:65]) for own in found]) == 1
    assert min(np.bincount(own)[1:].min() for own in found) >= 6


@pytest.mark.parametrize(("planted", "counts"), [(3, [3, 3]), (10, [7, 10])])
def test_a_consensus_has_up_to_seven_modules_and_splits_none_by_chance(planted, counts):
    modules, rng = np.arange(100) % planted, np.random.default_rng(0)
    signals = rng.normal(size=(12, planted, 200))[:, modules] + rng.normal(size=(12, 100, 200))
    embedded = [(np.arange(100), embedding(0.3 + 0.7 * np.corrcoef(own))) for own in signals]
    coarse, finer = consensus(embedded, 100, rng)
    assert [coarse.max(), finer.max()] == counts
    assert adjusted_rand_score(finer, modules) == 1
    assert (np.diff(np.bincount(coarse)[1:]) <= 0).all()


@pytest.mark.parametrize("size", [10, 12, 20])
@pytest.mark.parametrize("between", [0.05, 0.2])
def test_the_consensus_of_a_small_atlas_keeps_two_blocks_apart(size, between):
    blocks, rng = np.arange(size) % 2, np.random.default_rng(0)
    r = np.where(np.equal.outer(blocks, blocks), 0.4, between)
    np.fill_diagonal(r, 1)
    signals = np.linalg.cholesky(r) @ rng.normal(size=(6, size, 60))
    embedded = [(np.arange(size), embedding(np.corrcoef(own))) for own in signals]
    for modules in consensus(embedded, size, rng):
        assert len(set(zip(modules, blocks, strict=True))) == modules.max()


def test_each_network_has_the_links_of_choose_links_under_its_own_modules():
    resamples = list(portion().resamples(2, np.random.default_rng(0)))
    how = Ensemble.of(resamples, fit), SOURCES["auto"], NO_NETWORKS, ([3, 5, 30], [0, 1.5]), 0
    graphs = list(ensemble_graphs(*how))
    degrees = [(k_in, k_out) for k_in in (3, 5, 30) for k_out in (0, 1.5)]
    for number, graph in enumerate(graphs):
        wanted = choose_links(fit(resamples[number // 6]), graph.modules, *degrees[number % 6])
        assert sorted(graph.edges.tolist()) == wanted.pairs.tolist()
    assert {graph.scale for graph in graphs} == set(SCALES)
    some = [graph.edges.tolist() for graph in ensemble_graphs(*how, thinned=True)]
    assert some == [graphs[number].edges.tolist() for number in (0, 1, 2, 9, 10, 11)]


def test_a_subjects_influence_depends_neither_on_the_others_nor_on_the_atlas():
    first, *others = (recording(BRAIN.series(k), 1.5) for k in range(3))
    alone = analysed([first]).values.influence[0]
    in_a_group = analysed([first, *others], BRAIN.modules)
    assert np.array_equal(in_a_group.values.influence[0], alone)
    assert adjusted_rand_score(in_a_group.nodes["module"], BRAIN.modules) == 1


def test_the_atlass_networks_as_modules_give_another_map():
    own, given = [recording(BRAIN.series(k), 1.5) for k in range(4)], EVERY % 3
    usual, fixed = (analysed(own, given, **{"parcels.modules": m}) for m in ("auto", "networks"))
    other = usual.values.variants[usual.values.variant_names.index("other_modules")]
    maps = fixed.values.influence, usual.values.influence, other
    _, with_ensemble, with_variant = np.corrcoef([each.mean(axis=0) for each in maps])[0]
    assert with_ensemble < 0.6 < with_variant


def test_persistence_is_the_share_of_the_variants_with_a_parcel_at_the_top():
    variants = np.array([[4, 3, 2, 1, np.nan], [4, 1, 2, 0, np.nan], [4, 0, 0, 0, np.nan]])
    expected = [1, 1 / 3, 1 / 3, 0, np.nan]
    assert _persistence(variants, 0.5) == pytest.approx(expected, nan_ok=True)


def test_a_single_network_is_no_variant_of_itself():
    one = {"parcels.resamples": 1, "parcels.k_in": [4], "parcels.k_out": [1]}
    chain = analysed([recording(BRAIN.series(0), 1.5)], **one)
    assert chain.values.variant_names == []
    assert np.isnan(chain.statistics[0].persistence).all()


def test_more_data_give_a_more_reliable_map_and_intervals_that_cover_it():
    design = ParcelDesign(parcels=60, modules=4, volumes=6000)
    stretches = np.split(ParcelBrain(design).series(0), [200, 1200])
    short, long, rest = (analysed([recording(own, 1.5)]) for own in stretches)
    assert short.values.reliability < long.values.reliability
    for own in (short, long):
        nodes = own.nodes.assign(truth=rest.nodes["influence"])
        assert nodes.eval("lower <= truth <= upper").mean() > 0.8
    assert (long.nodes.eval("upper - lower") < short.nodes.eval("upper - lower")).mean() > 0.8


def test_a_matrix_gets_intervals_but_no_split_half_reliability():
    chain = analysed([as_matrix(np.corrcoef(BRAIN.series(0).T), 240, 1.5)])
    assert chain.nodes.eval("lower <= influence < upper").all()
    assert np.isnan(chain.values.reliability).all()


def test_differences_replicate_only_where_the_subjects_differ():
    def reliability(seeds):
        brains = (ParcelBrain(ParcelDesign(60, 60, 4, 600, seed=seed)) for seed in seeds)
        runs = [recording(brain.series(k), 1.5) for k, brain in enumerate(brains)]
        found = analysed(runs).statistics[1]
        return next(own.correlations.mean() for own in found if own.map == "differences")

    assert reliability(range(8)) > reliability([0] * 8) + 0.2


def test_the_global_signal_leaves_series_and_matrices_alike():
    series = BRAIN.series(0) + 3 * BRAIN.series(1)[:, :1]
    series = ((series - series.mean(axis=0)) / series.std(axis=0)).astype("f4")
    mean = series.mean(axis=1, keepdims=True)
    wanted = np.corrcoef((series - mean @ np.linalg.lstsq(mean, series)[0]).T)
    (of_matrix,) = as_matrix(np.corrcoef(series.T)).variants(EVERY, [0.03, 0.07]).values()
    assert to_pearson(of_matrix.portion(EVERY).matrix()) == pytest.approx(wanted, abs=0.01)
    variants = recording(series, 1.5).variants(EVERY, [0.03, 0.07])
    means = pd.Series({name: own.portion(EVERY).matrix().mean() for name, own in variants.items()})
    assert abs(means["global_signal"]) < 0.03 < 0.4 < means["other_band"]
    assert list(recording(series, 1.5).variants(EVERY, [0.03, 0.035])) == ["global_signal"]
