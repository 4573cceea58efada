"""Compared subjects get the same parcels and the same amount of data."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from nonpipe.errors import Excluded
from nonpipe.export.comparison_parcels import location_rows
from nonpipe.model import InfluenceModel
from nonpipe.simulate.parcels import ParcelBrain, ParcelDesign
from nonpipe.stages.inputs.volumes import Volumes
from tests.model.seen import seen
from tests.parcels.chain import Chain
from tests.parcels.stored import COUNT, T_R, TABLE

BRAIN = ParcelBrain(ParcelDesign(parcels=COUNT, modules=2, volumes=360, connectors=0))
QUICK = {"evidence": {"reliability": False, "significance": False, "flips": 200}}
EVENTS = pd.DataFrame({"onset": np.arange(10, 500, 40), "duration": 15})
EVENTS["trial_type"] = np.resize(list("aabbccd"), len(EVENTS))
ARMS = np.resize(["a", "b"], 12)


def compared(runs, events=None, asked=None):
    """The table of the comparisons in each parcel, their notes, and the stages before them."""
    labels = [f"{k:02}" for k in range(len(runs))]
    settings = QUICK | {"participants": asked or {"compare": ["arm"]}}
    model = InfluenceModel(t_r=T_R, parcels=pd.DataFrame(TABLE), settings=settings)
    people = pd.DataFrame({"subject": labels, "arm": np.resize(ARMS, len(runs))})
    given = seen(model, runs, events, subjects=labels, participants=people)
    chain = Chain.of(given)
    notes, differences = chain.compare(given.study.comparisons)
    rows = [row for own in differences if own.analysis == "parcels" for row in location_rows(own)]
    return pd.DataFrame(rows), " ".join([given.warnings, *notes.lines]), chain


def without(series, parcels):
    return np.where(np.isin(np.arange(COUNT), parcels), np.nan, series)


def test_parcels_that_one_group_lacks_are_left_out_of_every_network():
    runs = [BRAIN.series(k) for k in range(12)]
    found, said, chain = compared([without(run, [2, 5, 9] * (k % 2)) for k, run in enumerate(runs)])
    expected, *_ = compared([without(run, [2, 5, 9]) for run in runs])
    assert len(found) == 2 * (COUNT - 3)
    pd.testing.assert_frame_equal(found, expected)
    assert "use the 27 parcels that every compared subject has" in said
    assert chain.nodes["influence"].notna().all()


def test_long_runs_are_compared_as_if_they_had_been_as_short_as_the_others():
    runs = [BRAIN.series(k) for k in range(12)]
    short, early = [run[:120] for run in runs], EVENTS[:5]
    found, said, _ = compared([(runs, short)[k % 2][k] for k in range(12)], [EVENTS, early] * 6)
    expected, *_ = compared(short, early)
    pd.testing.assert_frame_equal(found, expected)
    assert "use about 180 s of each subject's data" in said
    assert "of the degrees of freedom" in said


def test_the_volumes_that_one_group_lost_are_censored_in_the_other():
    runs, lost = [BRAIN.series(k) for k in range(12)], np.arange(360) % 60 // 20 == 1
    censored = [np.where(lost[:, None], np.nan, run) for run in runs]
    found, *_ = compared([(runs, censored)[k % 2][k] for k in range(12)])
    expected, *_ = compared(censored)
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize(
    ("first", "cause"),
    [
        (BRAIN.series(0)[:100], "less than half as much data"),
        (without(BRAIN.series(0), range(8)), "lack over a tenth of the parcels"),
    ],
)
def test_one_poor_subject_is_left_out_and_costs_the_others_nothing(first, cause):
    found, said, _ = compared([first, *map(BRAIN.series, range(1, 16))])
    assert cause in said
    assert "The comparisons" not in said
    assert found["n_subjects"].tolist() == [15] * 2 * COUNT


def test_a_short_subject_that_meets_the_users_limit_is_kept():
    runs = [BRAIN.series(0)[:100], *map(BRAIN.series, range(1, 16))]
    found, said, _ = compared(runs, asked={"compare": ["arm"], "min_minutes": 2})
    assert "use about 150 s" in said
    assert found["n_subjects"].max() == 16


def test_conditions_of_unequal_length_get_equal_data():
    events = pd.DataFrame({"onset": [0, 200, 330], "duration": [200, 130, 200]})
    events["trial_type"] = ["long", "brief", "long"]
    _, said, _ = compared(list(map(BRAIN.series, range(8))), events, {"within": "condition"})
    seconds = float(said.partition("use about ")[2].split()[0])
    assert seconds == pytest.approx(130, abs=5)


def test_groups_without_shared_parcels_are_not_compared():
    halves = range(15), range(15, COUNT)
    with pytest.raises(Excluded, match="share only 0 parcels"):
        compared([without(BRAIN.series(k), halves[k % 2]) for k in range(12)])


@pytest.mark.parametrize("kept", [np.arange(200), np.flatnonzero(np.arange(400) % 20 < 6)])
def test_the_effective_degrees_give_the_variance_of_a_correlation(kept):
    rng, frequencies = np.random.default_rng(0), np.fft.fftfreq(2048, T_R)
    in_band = (frequencies > 0.01) & (frequencies < 0.1)
    noise = np.fft.ifft(np.fft.fft(rng.normal(size=(2, 1500, 2048))) * in_band)[..., kept]
    variance = np.var(np.mean(noise[0] * noise[1].conj(), axis=1).real / noise.var())
    everything = np.ones(2048, dtype=bool)
    run = SimpleNamespace(times=T_R * np.arange(2048), t_r=T_R, band=[0.01, 0.1], usable=everything)
    degrees = Volumes([run], [np.isin(np.arange(2048), kept)]).degrees()[-1]
    assert degrees == pytest.approx(1 / variance, rel=0.1)
