"""A parcel or a person counts once, and only as far as the subjects have it."""

import warnings

import numpy as np
import pandas as pd
import pytest

from nonpipe.model import InfluenceModel
from tests.parcels.stored import BRAIN, NAMES, T_R, TABLE


def fitted(runs):
    settings = {"evidence": {"reliability": False, "flips": 200}}
    model = InfluenceModel(t_r=T_R, parcels=pd.DataFrame(TABLE), settings=settings)
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.fit(runs)
    return model, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(("subjects", "having"), [(2, 1), (9, 1), (9, 4)])
def test_a_parcel_that_few_subjects_have_is_not_ranked(subjects, having):
    runs = [BRAIN.series(k) for k in range(subjects)]
    for run in runs[having:]:
        run[:, 3] = np.nan
    model, said = fitted(runs)
    nodes = model.parcel_nodes_.set_index("name")
    assert nodes["n_subjects"][NAMES[3]] == having
    assert nodes.loc[NAMES[3], "influence":].isna().all()
    assert nodes["influence"].count() == len(NAMES) - 1
    assert f"have a signal there: {NAMES[3]}." in said


def test_a_parcel_that_copies_another_gains_nothing():
    pair = [np.flatnonzero(BRAIN.modules == module)[0] for module in (1, 2)]
    copied, lacking = (np.array([BRAIN.series(k) for k in range(3)]) for _ in range(2))
    copied[..., pair[1]] = (3 * copied[..., pair[0]] + 100).round(2)
    lacking[..., pair] = np.nan
    model, said = fitted(copied)
    pd.testing.assert_frame_equal(model.parcel_nodes_, fitted(lacking)[0].parcel_nodes_)
    assert "have the same time series as another" in said


@pytest.mark.parametrize(("subjects", "is_tested"), [(7, False), (8, True)])
def test_the_test_against_position_needs_eight_subjects(subjects, is_tested):
    nodes = fitted([BRAIN.series(k) for k in range(subjects)])[0].parcel_nodes_
    assert nodes["excess"].notna().all()
    assert nodes["p_fwe_spatial"].notna().tolist() == [is_tested] * len(NAMES)
