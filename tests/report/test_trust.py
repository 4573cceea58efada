"""The report claims no more than the run shows."""

import numpy as np
import pytest

from nonpipe.config import layers
from nonpipe.report.summary import Summary
from nonpipe.report.trust import cautions, verdict


def findings(subjects, p=None, summed=True, **row):
    row = {"status": "ok", "n_trials": 40, "split_half": None, "module_dice": None} | row
    maps = {} if p is None else {"pfwe": np.array(p), "excess": np.ones(len(p))}
    mapped = [str(label) for label in range(subjects)] if summed else []
    return Summary([{"row": row}] * subjects, mapped, [], None, maps, {})


@pytest.mark.parametrize(
    ("found", "words"),
    [
        (findings(8, [0.0002, 0.049, 0.05, 1]), "in 2 voxels, at corrected p < 0.05"),
        (findings(8, [0.05, 1]), "no evidence of influencers"),
        (findings(4, [0.0625]), "With 4 subjects the map is only a description"),
        (findings(8), "was not tested"),
        (findings(8, summed=False), "no group map"),
        (findings(8, summed=False, status="excluded"), "every subject was excluded"),
    ],
)
def test_the_verdict(found, words):
    assert words in verdict(found)


def test_cautions_use_the_runs_own_numbers():
    def said(**row):
        return " ".join(map(" ".join, cautions(findings(3, **row), layers.resolve())))

    short = said(n_trials=12, split_half=-0.04, module_dice=0.4)
    for words in ("correlates −0.04", "3 of 3 subjects had fewer", "Dice of 0.40", "At 12 trials"):
        assert words in short
    assert "Reliability was not measured" in said()
    assert "unsteady" not in said()
