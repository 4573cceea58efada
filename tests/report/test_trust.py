"""The report claims no more than the run shows."""

from dataclasses import replace

import numpy as np
import pytest

from nonpipe.config import layers
from nonpipe.report.parcels import trust
from nonpipe.report.parcels.nodes import NodeTable
from nonpipe.report.summary import Summary
from nonpipe.report.voxels.trust import cautions, doubts, network_verdict, verdict
from nonpipe.report.wording import p_value


def results(subjects, p=None, summed=True, **row):
    row = {"status": "ok", "n_trials": 40, "split_half": None, "module_dice": None} | row
    maps = {} if p is None else {"pfwe": np.array(p), "excess": np.ones(len(p))}
    maps |= maps and {"connector_pfwe": np.array(p) / 2, "connector": np.ones(len(p))}
    mapped = [str(label) for label in range(subjects)] if summed else []
    return Summary([{"row": row}] * subjects, mapped, mapped * bool(maps), [], None, maps, {})


@pytest.mark.parametrize(
    ("summary", "words"),
    [
        (results(8, [0.0002, 0.049, 0.05, 1]), "in 2 voxels (p < 0.05, FWE-corrected"),
        (results(8, [0.05, 1]), "no evidence of influencers"),
        (results(4, [0.0625]), "With 4 subjects, no p-value can fall below 0.062"),
        (results(8), "was not tested"),
        (results(8, [0.06, 1]), "The connector map has 1 significant voxel."),
        (results(8, summed=False), "no group map"),
        (results(8, summed=False, status="excluded"), "every subject was excluded"),
    ],
)
def test_the_verdict(summary, words):
    assert words in verdict(summary, layers.resolve())


@pytest.mark.parametrize(
    ("leads", "exceeds", "words"),
    [
        ("", "a", "no parcel has more influence than the rest of its module (p < 0.05"),
        ("ab", "c", "2 parcels have more influence than the rest of their module, but none also"),
        ("ab", "bc", "1 parcel has more influence than the rest of its module, and more than"),
    ],
)
def test_the_verdict_of_parcels_tells_the_two_tests_apart(leads, exceeds, words):
    def row(name):
        p = {"p_fwe": float(name not in leads), "p_fwe_spatial": float(name not in exceeds)}
        return {"name": name, "region": "", "influence": 0.1} | p

    nodes = NodeTable([row(name) for name in "abc"], [])
    assert words in trust.verdict({"subjects": range(12)}, nodes)


def test_an_influencer_region_is_significant_only_where_the_connectivity_is_significant():
    def said(significant, *regions):
        modules = [{"n_significant": count, "p_fwe": 0.2, "n_voxels": 10} for count in significant]
        regions = [{"probability": probability, "p_fwe": p} for probability, p in regions]
        tables = {"network_modules": modules, "network_regions": regions}
        return network_verdict(replace(results(8), network={"subjects": "ab"}, tables=tables))

    assert network_verdict(results(8)) is None
    assert "no significant influencer region" in said([0, 0], (1, 0.2))
    words = said([3, 0, 4], (1, 0.2), (0.9, 0.01), (0.3, 0.01))
    assert "in 7 voxels (23% of its nodes), in 2 of the 3 modules" in words
    assert "has 1 significant influencer region (" in words


@pytest.mark.parametrize("count", [40, 60])
def test_connectivity_that_is_significant_in_most_nodes_gets_a_warning(count):
    tables = {"network_modules": [{"n_significant": count, "n_voxels": 100}]}
    said = " ".join(doubts(replace(results(8), tables=tables), layers.resolve()))
    assert ("Do not single out a region" in said) == (count > 50)


def test_cautions_use_the_runs_own_numbers():
    def said(**row):
        return " ".join(map(" ".join, cautions(results(3, **row), layers.resolve())))

    short = said(n_trials=12, split_half=-0.04, module_dice=0.4)
    for words in (
        "r = −0.04",
        "3 of 3 subjects had fewer",
        "coefficient of 0.40",
        "With 12 trials",
    ):
        assert words in short
    assert "reliability was not measured" in said()
    assert "few trials" not in said()


def test_it_says_when_a_map_should_not_be_read():
    def said(summary, **changes):
        return " ".join(doubts(summary, layers.resolve([("", changes)])))

    sound = results(8, [0.01], module_dice=0.8)
    sound.tables["reliability"] = [{"map": "influence", "between_subjects": 0.6}]
    assert said(sound) == ""
    assert "Dice = 0.30" in said(results(8, module_dice=0.3))
    assert "Set modules.scope to group" in said(results(8, module_dice=0.3))
    assert "low (r = 0.01)" in said(results(1, split_half=0.01))
    assert "Add runs" in said(results(1, module_dice=0.3))
    sound.tables["reliability"][0]["between_subjects"] = 0.05
    assert "across subjects is low (r = 0.05)" in said(sound)
    sound.subjects.extend([{"row": {"status": "excluded"}}] * 9)
    assert "8 of its 17 subjects" in said(sound)


def test_a_significant_p_value_is_not_rounded_up_to_the_level():
    assert [p_value(p) for p in (0.0494, 0.0498, 0.05)] == ["0.049", "0.0498", "0.050"]
