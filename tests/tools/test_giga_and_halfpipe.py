"""The volumes that giga_connectome and HALFpipe removed are restored, or the events refused."""

import json

import numpy as np
import pytest
from nilearn.interfaces.fmriprep import load_confounds

from tests.parcels.stored import CLEAN, T_R, VOLUMES, correlation, sheet
from tests.study.tiny import save, write_table
from tests.tools.denoised import correlation_of, motion_table, raw_events, refusal, signal_of

NAMES = {
    "0.5": "space-S_res-2_atlas-Own_desc-30Parcels{}_timeseries.tsv",
    "0.6": "seg-Own_desc-denoise{}_timeseries.tsv",
}


def write_run(study, version, strategy, values, scrubbed=0, unsteady=0):
    start = study / "derivatives/giga/sub-01/func/sub-01_task-go"
    path = start.with_name(f"{start.name}_{NAMES[version].format(strategy)}")
    write_table(path, dict(enumerate(values.T)))
    fields, name = {"SamplingFrequency": 1 / T_R}, "space-S_res-2_atlas-Own"
    if version == "0.6":
        name = f"desc-denoise{strategy}"
        fields["NumberOfVolumesDiscardedByMotionScrubbing"] = scrubbed
        fields["NumberOfVolumesDiscardedByNonsteadyStatesDetector"] = unsteady
    start.with_name(f"{start.name}_{name}_timeseries.json").write_text(json.dumps(fields))
    return path, {"input_dir": study / "derivatives/giga"}


def scrub(folder, limit, dvars_limit):
    """Write fMRIPrep's confounds, and return them with the volumes that nilearn keeps."""
    table = motion_table().assign(framewise_displacement=0.1, std_dvars=1.0)
    table.loc[[0, 20, 24, 50, 56, 116], "framewise_displacement"] = np.nan, 0.9, 0.6, 0.3, 0.7, 0.8
    table.loc[[0, 70, 85], "std_dvars"] = np.nan, 2, 4
    for k in range(2):
        table[f"non_steady_state_outlier0{k}"] = (table.index == k).astype(int)
    start = folder / "sub-01/func/sub-01_task-go"
    image, path = f"{start}_space-S_desc-preproc_bold.nii.gz", f"{start}_desc-confounds_timeseries"
    save(image, np.ones((2, 2, 2, VOLUMES)))
    table.to_csv(f"{path}.tsv", sep="\t", index=False, na_rep="n/a")
    start.with_name(f"{start.name}_desc-confounds_timeseries.json").write_text("{}")
    limits = {"fd_threshold": limit, "std_dvars_threshold": dvars_limit}
    return f"{path}.tsv", load_confounds(image, ("motion", "scrub"), "basic", 5, **limits)[1]


@pytest.mark.parametrize("version", NAMES)
@pytest.mark.parametrize(
    ("strategy", "limits"), [("Scrubbing.5", (0.5, 3)), ("Scrubbing.2+gsr", (0.2, 1.5))]
)
def test_scrubbing_is_repeated_from_fmripreps_confounds(tmp_path, version, strategy, limits):
    confounds, kept = scrub(tmp_path / "elsewhere", *limits)
    path, given = write_run(tmp_path, version, strategy, CLEAN[kept], VOLUMES - 2 - len(kept), 2)
    events = raw_events(tmp_path)
    censored = np.delete(np.arange(VOLUMES), kept)
    expected = correlation_of(signal_of(dummies=2, censored=censored, task=True))
    assert "does not record which volumes it scrubbed" in refusal(given)
    successive = correlation(given | {"parcels.regress_task": False})
    assert successive.matrix == correlation_of(signal_of(CLEAN[kept]))
    listed = sheet(tmp_path, path, events=[events], confounds=[confounds])
    assert correlation(listed).matrix == expected
    (tmp_path / "elsewhere").rename(tmp_path / "derivatives/fmriprep-25")
    assert correlation(given).matrix == expected
    write_run(tmp_path, version, strategy, CLEAN[kept[3:]], VOLUMES + 1 - len(kept), 2)
    assert "does not record which volumes it scrubbed" in refusal(given)


@pytest.mark.parametrize("version", NAMES)
def test_non_steady_volumes_delay_the_run(tmp_path, version):
    given = write_run(tmp_path, version, "Simple", CLEAN[3:], unsteady=3)[1]
    raw_events(tmp_path)
    save(tmp_path / "sub-01/func/sub-01_task-go_bold.nii.gz", np.ones((2, 2, 2, VOLUMES)))
    assert correlation(given).matrix == correlation_of(signal_of(dummies=3, task=True))


def test_a_strategy_that_scrubbed_nothing_keeps_its_events(tmp_path):
    given = write_run(tmp_path, "0.6", "Scrubbing.5", CLEAN)[1]
    raw_events(tmp_path)
    assert correlation(given).matrix == correlation_of(signal_of(task=True))


def test_events_are_found_by_a_name_that_has_lost_its_entities(tmp_path):
    given = write_run(tmp_path, "0.6", "Simple", CLEAN)[1]
    raw_events(tmp_path, "task-go_acq-fast_dir-AP")
    raw_events(tmp_path, "task-go_acq-fast_dir-PA")
    assert correlation(given).matrix == correlation_of(signal_of(task=True))
    raw_events(tmp_path, "task-go_acq-fast_dir-PA", shift=3)
    assert "does not say which raw run it is from" in refusal(given)


def test_events_of_numbered_runs_are_not_passed_over(tmp_path):
    given = write_run(tmp_path, "0.5", "Simple", CLEAN)[1]
    raw_events(tmp_path, "task-go_run-1")
    assert "does not say which raw run it is from" in refusal(given)


@pytest.mark.parametrize(
    ("filtered", "band"),
    [
        ({"Type": "frequency_based", "Low": 0.02, "High": 0.08}, (0.02, 0.08)),
        ({"Type": "gaussian", "HighPassWidth": 50.0, "LowPassWidth": None}, (0.02, 0.1)),
        ({"Type": "gaussian", "HighPassWidth": 125.0, "LowPassWidth": None}, (0.01, 0.1)),
    ],
)
def test_halfpipes_sidecar_gives_the_tr_the_dummy_scans_and_the_band(tmp_path, filtered, band):
    path = tmp_path / "sub-01/func/task-go/sub-01_task-go_feature-fc_atlas-Own_timeseries.tsv"
    path.parent.mkdir(parents=True)
    np.savetxt(path, CLEAN[2:], delimiter="\t")
    fields = {"SamplingFrequency": T_R, "DummyScans": 2, "Setting": {"BandpassFilter": filtered}}
    path.with_suffix(".json").write_text(json.dumps(fields))
    found = correlation(sheet(tmp_path, path, t_r="", events=[raw_events(tmp_path / "raw")]))
    assert found.matrix == correlation_of(signal_of(dummies=2, task=True, band=band))
