"""A parcel or a person counts once, and only as far as the subjects have it."""

import numpy as np
import pandas as pd
import pytest

from nonpipe.export.parcel_map import _notes
from nonpipe.model import InfluenceModel
from nonpipe.stages.inputs import SubjectMatrix
from tests.model.seen import seen
from tests.parcels.chain import Chain
from tests.parcels.stored import BRAIN, NAMES, T_R, TABLE


def ranked(runs):
    """The table of the parcels, and the notes on the subjects and on the map."""
    settings = {"evidence": {"reliability": False, "flips": 200}}
    chain = Chain.of(seen(InfluenceModel(T_R, None, settings, parcels=pd.DataFrame(TABLE)), runs))
    notes = [note for own in chain.records.values() for note in own.load(SubjectMatrix).notes]
    notes += _notes(chain.cohort, chain.values, chain.statistics[0], chain.parcels)
    return chain.nodes, " ".join(notes)


@pytest.mark.parametrize(("subjects", "having"), [(2, 1), (9, 1), (9, 4)])
def test_a_parcel_that_few_subjects_have_is_not_ranked(subjects, having):
    runs = [BRAIN.series(k) for k in range(subjects)]
    for run in runs[having:]:
        run[:, 3] = np.nan
    nodes, said = ranked(runs)
    nodes = nodes.set_index("name")
    assert nodes["n_subjects"][NAMES[3]] == having
    assert nodes.loc[NAMES[3], "influence":].isna().all()
    assert nodes["influence"].count() == len(NAMES) - 1
    assert f"have a signal there: {NAMES[3]}." in said


def test_a_parcel_that_copies_another_gains_nothing():
    pair = [np.flatnonzero(BRAIN.modules == module)[0] for module in (1, 2)]
    copied, lacking = (np.array([BRAIN.series(k) for k in range(3)]) for _ in range(2))
    copied[..., pair[1]] = (3 * copied[..., pair[0]] + 100).round(2)
    lacking[..., pair] = np.nan
    nodes, said = ranked(copied)
    pd.testing.assert_frame_equal(nodes, ranked(lacking)[0])
    assert "have the same time series as another" in said


def test_a_parcel_that_seven_of_eight_subjects_have_is_named_as_untested():
    runs = [BRAIN.series(k) for k in range(8)]
    runs[0][:, 3] = np.nan
    assert f"since fewer than 8 subjects have them: {NAMES[3]}." in ranked(runs)[1]


@pytest.mark.parametrize(("subjects", "is_tested"), [(7, False), (8, True)])
def test_the_test_against_position_needs_eight_subjects(subjects, is_tested):
    nodes = ranked([BRAIN.series(k) for k in range(subjects)])[0]
    assert nodes["excess"].notna().all()
    assert nodes["p_fwe_spatial"].notna().tolist() == [is_tested] * len(NAMES)
