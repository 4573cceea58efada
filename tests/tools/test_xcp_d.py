"""What XCP-D did to a run is honoured, in series and in images, in a folder and in a sheet."""

import json

import numpy as np
import pandas as pd
import pytest

from nonpipe.brain.parcels.analytic import cosine_orders
from nonpipe.cli.check_parcels import describe_parcels
from tests.parcels.stored import BRAIN, CLEAN, NAMES, T_R, VOLUMES, correlation, resolved, surveyed
from tests.study.tiny import save, write_events, write_table
from tests.tools.denoised import (
    CENSORED,
    WAYS,
    Written,
    band_pass,
    correlation_of,
    given_as,
    motion_table,
    raw_events,
    refusal,
    signal_of,
)

SECOND = BRAIN.series(1).round(3)[:100]
every_way = pytest.mark.parametrize("way", WAYS)


@pytest.fixture
def root(tmp_path):
    return tmp_path / "derivatives/xcp_d"


@every_way
@pytest.mark.parametrize("mode", ["cut", "interpolated"])
def test_censored_volumes_keep_the_others_in_time(tmp_path, root, way, mode):
    spiked = CLEAN + 50 * np.isin(np.arange(VOLUMES), CENSORED)[:, None]
    run = Written(root, values=np.delete(spiked, CENSORED if mode == "cut" else [], axis=0))
    run.outliers(CENSORED)
    found = correlation(given_as(way, run, events=[raw_events(tmp_path)]))
    assert found.matrix == correlation_of(signal_of(censored=CENSORED, task=True))
    assert (found.n_volumes, found.n_censored) == (VOLUMES - 6, 6)


@pytest.mark.parametrize("evidence", ["motion", "quality", "sidecar"])
def test_a_censored_run_needs_its_outliers(root, evidence):
    sources = ["bids::sub-01/func/sub-01_task-go_outliers.tsv"] if evidence == "sidecar" else []
    run = Written(root, values=CLEAN[5:], Sources=sources)
    if evidence == "motion":
        run.motion(motion_table())
    if evidence == "quality":
        run.quality(num_dummy_volumes=0, num_censored_volumes=5)
    for way in WAYS:
        assert "no outliers.tsv says which" in refusal(given_as(way, run))


@every_way
def test_a_subject_whose_events_are_missing_is_excluded(tmp_path, root, way):
    runs = Written(root), Written(root, values=SECOND, subject="02")
    for run in runs:
        run.quality(num_dummy_volumes=0)
    survey = surveyed(given_as(way, *runs, events=[raw_events(tmp_path), ""]))
    assert [len(subject.runs) for subject in survey.accepted().parcels.subjects] == [1, 0]
    assert survey.problems[0].startswith("sub-02 is excluded: No events were found")


def test_a_run_does_not_take_the_outliers_of_another_acquisition(root):
    Written(root, "task-go").outliers(CENSORED)
    run = Written(root, "task-go_acq-fast")
    assert correlation(given_as("series in a sheet", run)).n_censored == 0


@every_way
def test_dummy_scans_may_differ_between_runs(tmp_path, root, way):
    first = Written(root, "task-go_run-1", np.delete(CLEAN[4:], [10, 11], axis=0))
    first.quality(num_dummy_volumes=4)
    first.outliers([10, 11], VOLUMES - 4)
    second = Written(root, "task-go_run-2", CLEAN[::-1][1:])
    second.quality("csv", nVolsRemoved=1)
    events = [raw_events(tmp_path, f"task-go_run-{k}") for k in (1, 2)]
    assert correlation(given_as(way, first, second, events=events)).matrix == correlation_of(
        signal_of(dummies=4, censored=[14, 15], task=True),
        signal_of(CLEAN[::-1], dummies=1, task=True),
    )


@pytest.mark.parametrize("original", ["raw image", "confounds"])
def test_without_a_quality_table_the_original_gives_the_dummy_scans(tmp_path, root, original):
    run = Written(root, values=CLEAN[3:])
    run.motion(motion_table()[3:])
    given = given_as("series in a folder", run)
    raw_events(tmp_path)
    assert "their number is not known" in refusal(given)
    assert correlation(given | {"parcels.regress_task": False}).n_volumes == VOLUMES - 3
    if original == "raw image":
        save(tmp_path / "sub-01/func/sub-01_task-go_bold.nii.gz", np.ones((2, 2, 2, VOLUMES)))
    else:
        name = "derivatives/fmriprep/sub-01/func/sub-01_task-go_desc-confounds_timeseries.tsv"
        write_table(tmp_path / name, motion_table().to_dict("list"))
    assert correlation(given).matrix == correlation_of(signal_of(dummies=3, task=True))
    run.path("motion.tsv").unlink()
    assert "has 117 of the 120 volumes that were acquired" in refusal(given)


def concatenation(root, dummies=0, **sidecar):
    """Of two runs of unequal length, from each of which a volume was cut."""
    values = np.r_[CLEAN[dummies:], SECOND[dummies:]]
    censored = [30 - dummies, VOLUMES + 40 - 2 * dummies]
    whole = Written(root, "task-go", np.delete(values, censored, axis=0), session="a", **sidecar)
    whole.outliers(censored, len(values))
    signals = signal_of(CLEAN, dummies, [30]), signal_of(SECOND, dummies, [40])
    return whole, correlation_of(*signals)


@every_way
def test_a_concatenation_beside_its_runs_is_left_out(root, way):
    whole, expected = concatenation(root)
    first = Written(root, "task-go_dir-AP_run-1", CLEAN, session="a")
    second = Written(root, "task-go_dir-PA_run-1", SECOND, session="a")
    first.outliers([30])
    second.outliers([40], len(SECOND))
    assert correlation(given_as(way, whole, first, second)).matrix == expected
    assert correlation(given_as(way, whole)).matrix == expected


@every_way
def test_a_run_without_a_number_is_not_a_concatenation(root, way):
    runs = Written(root, "task-go"), Written(root, "task-go_run-2", SECOND)
    runs[0].quality(num_dummy_volumes=0)
    assert correlation(given_as(way, *runs)).n_volumes == VOLUMES + len(SECOND)


@every_way
@pytest.mark.parametrize(("dummies", "decimals"), [(0, 12), (3, 12), (3, 6)])
def test_a_concatenation_alone_is_divided_at_its_joins(root, way, dummies, decimals):
    whole, expected = concatenation(root, dummies)
    tables = motion_table(0)[dummies:], motion_table(1, len(SECOND))[dummies:]
    whole.motion(pd.concat(tables).round(decimals))
    assert correlation(given_as(way, whole)).matrix == expected
    runs = surveyed(given_as(way, whole)).study.parcels.subjects[0].runs
    means = [table.framewise_displacement[1:].mean() for table in tables]
    assert [source.run.mean_fd for source in runs] == pytest.approx(means, abs=1e-5)


def test_a_concatenation_needs_its_joins(root):
    sources = [f"bids::sub-01_ses-a_task-go_run-{k}_desc-denoised_bold.nii.gz" for k in (1, 2)]
    whole, expected = concatenation(root, Sources=sources)
    given = given_as("series in a folder", whole)
    assert "is a concatenation of 2 runs" in refusal(given)
    tables = motion_table(0), motion_table(1, len(SECOND))
    whole.motion(pd.concat(tables)[["framewise_displacement"]])
    assert correlation(given).matrix == expected


@pytest.mark.parametrize("way", WAYS[::2])
@pytest.mark.parametrize("names", [["task-go"], ["task-go_run-1", "task-go_run-2"]])
def test_a_concatenation_cannot_take_the_events_of_its_runs(tmp_path, root, way, names):
    whole, expected = concatenation(root)
    whole.motion(pd.concat([motion_table(0), motion_table(1, len(SECOND))]))
    for name in names:
        write_events(tmp_path / f"sub-01/ses-a/func/sub-01_ses-a_{name}_events.tsv")
    assert "it joins several runs" in refusal(given_as(way, whole))
    assert correlation(given_as(way, whole) | {"parcels.regress_task": False}).matrix == expected


@every_way
def test_the_filtered_displacement_censors(root, way):
    run, filtered = Written(root), np.where(np.isin(np.arange(VOLUMES), CENSORED), 0.4, 0.1)
    run.motion(
        motion_table().assign(framewise_displacement=0.5, framewise_displacement_filtered=filtered)
    )
    given = given_as(way, run) | {"phase.max_fd": 0.3}
    assert correlation(given).matrix == correlation_of(signal_of(censored=CENSORED))
    assert surveyed(given).study.parcels.subjects[0].mean_fd == pytest.approx(
        filtered[1:].mean(), abs=1e-6
    )


@every_way
@pytest.mark.parametrize(
    ("filters", "band"),
    [
        (band_pass(0.01, 0.08), [0.01, 0.08]),
        (band_pass(0.009, 0.2), [0.01, 0.1]),
        ({"High-pass filter": {"cutoff (Hz)": 0.02, "Filter order": 2}}, [0.02, 0.1]),
        ({"Low-pass filter": {"cutoff (Hz)": 0.07, "Filter order": 2}}, [0.01, 0.07]),
        ("n/a", [0.01, 0.1]),
    ],
)
def test_the_band_is_what_the_filter_passed(root, way, filters, band):
    given = given_as(way, Written(root, SoftwareFilters=filters))
    found = correlation(given)
    assert (found.band, found.matrix) == (band, correlation_of(signal_of(band=band)))
    assert found.degrees == len(cosine_orders(VOLUMES, T_R, band)) - 1
    said = "filters passed" in " ".join(surveyed(given).study.notes)
    assert said == (band != [0.01, 0.1])


def test_subjects_with_different_filters_share_one_band(root):
    Written(root, SoftwareFilters=band_pass(0.02, 0.1))
    run = Written(root, values=SECOND, subject="02", SoftwareFilters=band_pass(0.01, 0.08))
    given = given_as("series in a folder", run)
    assert correlation(given).matrix == correlation_of(signal_of(band=(0.02, 0.08)))
    Written(root, values=SECOND[::-1], subject="03", SoftwareFilters=band_pass(0.09, 0.2))
    assert "so they share no band" in refusal(given)


@pytest.mark.parametrize("way", WAYS[::2])
def test_each_hash_of_a_multiverse_has_its_own_tables(tmp_path, root, way):
    raw_events(tmp_path)
    Written(root, "hash-aa11_task-go").outliers([], tag="_hash-aa11")
    run = Written(root, "hash-aa11+bb22_task-go", np.delete(CLEAN[2:], 8, axis=0))
    tag = "_hash-aa11+bb22"
    run.outliers([8], VOLUMES - 2, tag)
    run.quality(**{f"num_dummy_volumes{tag}": 2})
    steps = np.where(np.arange(VOLUMES - 2) == 48, 1, 0.1)
    run.motion(pd.DataFrame({f"framewise_displacement{tag}": steps}))
    given = given_as(way, run) | {"phase.max_fd": 0.5}
    assert "labelled aa11, aa11+bb22. Set select.denoising" in refusal(given)
    given["select.denoising"] = "aa11+bb22"
    assert correlation(given).matrix == correlation_of(signal_of(CLEAN, 2, [10, 50], task=True))
    source = surveyed(given).study.parcels.subjects[0].runs[0]
    assert source.run.bold == [str(run.series if "series" in way else run.image)]


def test_a_cohort_has_its_own_atlas(root):
    for cohort in ("1", "2"):
        name = f"sourcedata/atlases/tpl-I/cohort-{cohort}/tpl-I_cohort-{cohort}_atlas-Own_dseg.tsv"
        networks = [f"A{cohort}"] * 15 + ["B"] * 15
        write_table(root / name, {"index": range(1, 31), "name": NAMES, "network": networks})
    name = "sub-01/func/sub-01_task-go_space-I_cohort-2_atlas-Own_stat-mean_timeseries.tsv"
    write_table(root / name, dict(zip(NAMES, CLEAN.T, strict=True)))
    assert (
        surveyed({"input_dir": root, "design.t_r": T_R}).study.parcels.parcels.networks == networks
    )


def test_events_are_found_through_the_link_to_fmriprep(tmp_path):
    run = Written(tmp_path / "a/xcp_d")
    raw_events(tmp_path / "c/bids")
    (tmp_path / "b").mkdir()
    links = {run.root: {"preprocessed": str(tmp_path / "b")}, tmp_path / "b": {"raw": "../c/bids"}}
    for folder, link in links.items():
        (folder / "dataset_description.json").write_text(json.dumps({"DatasetLinks": link}))
    found = correlation(given_as("series in a folder", run))
    assert found.matrix == correlation_of(signal_of(task=True))


@pytest.mark.parametrize(
    ("derived", "raw"),
    [("derivatives/xcp_d/v1/linc", "."), ("xcp_d", "bids"), ("derivatives/xcp_d", "BIDS")],
)
def test_events_are_found_around_the_folder(tmp_path, derived, raw):
    raw_events(tmp_path / raw)
    found = correlation(given_as("series in a folder", Written(tmp_path / derived)))
    assert found.matrix == correlation_of(signal_of(task=True))


def test_check_gives_the_band_that_is_used(root):
    given = given_as(WAYS[0], Written(root, SoftwareFilters=band_pass(0.01, 0.08)))
    study = surveyed(given).study.parcels
    assert "band 0.01 to 0.08 Hz" in " ".join(describe_parcels(study, resolved(given), 20)[0])
