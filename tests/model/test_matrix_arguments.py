"""Connectivity matrices as the estimator's runs."""

import numpy as np
import pandas as pd
import pytest

from nonpipe.brain.parcels.geometry import from_pearson
from nonpipe.errors import InputError
from nonpipe.model import InfluenceModel
from nonpipe.stages import inputs
from tests.model.seen import seen
from tests.parcels.stored import BRAIN, COUNT, IDS, NAMES, SHUFFLE, T_R, TABLE

STACK = np.array([np.corrcoef(BRAIN.series(k).T) for k in range(3)])


def model(**settings):
    return InfluenceModel(T_R, settings=settings, parcels=pd.DataFrame(TABLE))


def read(given):
    study = given.study.parcels
    recordings = (inputs.read(own, study.parcels, study.band) for own in study.subjects)
    return [recording.summary(study.parcels)[0] for recording in recordings]


def frames(rows, columns):
    return [pd.DataFrame(own, rows, columns).iloc[SHUFFLE, SHUFFLE] for own in STACK]


def as_files(folder):
    for k, frame in enumerate(frames(NAMES, NAMES)):
        frame.to_csv(folder / f"{k}.csv")
    return sorted(folder.glob("*.csv"))


FORMS = {
    "stack": lambda _: STACK,
    "stack of MATLAB": lambda _: np.moveaxis(STACK, 0, 2),
    "single precision": lambda _: list(STACK.astype("f4")),
    "bare frames": lambda _: list(map(pd.DataFrame, STACK)),
    "names": lambda _: frames(NAMES, NAMES),
    "indices": lambda _: frames(IDS, IDS),
    "names above": lambda _: [own.reset_index(drop=True) for own in frames(NAMES, NAMES)],
    "names beside": lambda _: [pd.DataFrame(f.values, f.index) for f in frames(NAMES, NAMES)],
    "names in a column": lambda _: [own.reset_index() for own in frames(NAMES, NAMES)],
    "files": as_files,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_matrices(form, tmp_path):
    found = read(seen(model(), FORMS[form](tmp_path), n_volumes=[120, 110, 100]))
    assert [own.n_volumes for own in found] == [120, 110, 100]
    for own, pearson in zip(found, STACK, strict=True):
        np.testing.assert_allclose(own.matrix, from_pearson(pearson), atol=1e-5)


@pytest.mark.parametrize("axis", [0, 2])
def test_the_setting_makes_an_asymmetric_array_a_matrix(axis):
    counts = np.random.default_rng(0).poisson(50, (3, COUNT, COUNT))
    given = seen(model(**{"parcels.matrix": "weights"}), np.moveaxis(counts, 0, axis))
    assert [own.runs[0].kind for own in given.study.parcels.subjects] == ["weights"] * 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"run_imgs": BRAIN.series(0), "n_volumes": 120}, "n_volumes: is for connectivity"),
        ({"n_volumes": [120, 120]}, "n_volumes: 2 are given for 3 runs"),
        ({"n_volumes": "many"}, "n_volumes: is 'many'"),
        ({"confounds": np.zeros((120, 2))}, "confounds: cannot be applied"),
    ],
)
def test_an_argument_that_does_not_fit_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        model().fit(**{"run_imgs": STACK} | arguments)
