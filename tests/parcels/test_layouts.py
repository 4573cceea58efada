"""Every layout of time series gives the result of a clean array, and bad ones get a message."""

import json

import numpy as np
import pandas as pd
import pytest

from nonpipe.brain.parcels.analytic import analytic_signal, continuous_correlation
from nonpipe.brain.signal.predicted import predict
from nonpipe.errors import Excluded, InputError
from tests.parcels.stored import (
    BRAIN,
    CLEAN,
    COUNT,
    FRAME,
    IDS,
    LAYOUTS,
    NAMES,
    SHUFFLE,
    T_R,
    TABLE,
    VOLUMES,
    correlation,
    ptseries,
    sheet,
    surveyed,
    xcp_d,
)
from tests.running import forked
from tests.study.tiny import AFFINE, Tiny, save, write_table

SEG = "space-MNI152NLin6Asym_seg-Own_stat-mean_timeseries.tsv"


def expected(*runs, censored=()):
    usable = ~np.isin(np.arange(VOLUMES), censored)
    how = T_R, (0.01, 0.1), np.empty((VOLUMES, 0)), usable
    signals = [analytic_signal(run, *how) for run in runs or [CLEAN]]
    return pytest.approx(continuous_correlation(np.vstack(signals)), abs=1e-5)


def problems(given):
    try:
        return "\n".join(surveyed(given).problems)
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_the_result_of_a_clean_array(tmp_path, name):
    LAYOUTS[name](tmp_path / name)
    assert correlation(sheet(tmp_path, name)).matrix == expected()


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("clean.npy", "Parcel 1"),
        ("transposed.npy", "Parcel 1"),
        ("indexed.csv", NAMES[0]),
        ("labelled.netts", "Parcel 3"),
        ("abide.1D", "Parcel 3"),
    ],
)
def test_without_a_table_the_first_file_gives_the_parcels(tmp_path, name, names):
    LAYOUTS[name](tmp_path / name)
    given = sheet(tmp_path, name, table=None)
    if name.endswith("npy"):  # its noise is too strong for its smoothness to tell
        assert "Set parcels.orientation" in problems(given)
        given["parcels.orientation"] = f"{'volumes' if 'clean' in name else 'parcels'}_in_rows"
    assert correlation(given).matrix == expected()
    study = surveyed(given).study
    assert study.parcels.parcels.names[0] == names
    assert "no coordinates" in " ".join(study.notes)


@pytest.mark.parametrize("transposed", [False, True])
def test_filtered_series_show_their_orientation(tmp_path, transposed):
    smooth = np.cumsum(CLEAN, axis=0)
    np.save(tmp_path / "a.npy", smooth.T if transposed else smooth)
    assert correlation(sheet(tmp_path, "a.npy", table=None)).matrix == expected(smooth)


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("space-S_atlas-Own_timeseries.tsv", "atlases/atlas-Own/atlas-Own_dseg.tsv"),
        ("space-S_seg-Own_stat-mean_timeseries.tsv", "atlases/atlas-Own/atlas-Own_dseg.tsv"),
        (
            "space-S_atlas-Own_stat-mean_timeseries.tsv",
            "sourcedata/atlases/tpl-S/tpl-S_atlas-Own_dseg.tsv",
        ),
    ],
)
def test_each_version_of_xcp_d_is_read_with_its_atlas(tmp_path, name, table):
    xcp_d(tmp_path, name, FRAME.iloc[:, SHUFFLE])
    column = "name" if "tpl" in table else "label"
    networks = ["n/a"] * 10 + ["None"] * 5 + ["Vis"] * 15
    rows = {"index": IDS, column: NAMES, "network_label": networks, "atlas_name": ["Deep"] * COUNT}
    background = {"index": 0, column: "Background", "network_label": "n/a", "atlas_name": "n/a"}
    rows = {key: [background[key], *np.take(cells, SHUFFLE)] for key, cells in rows.items()}
    write_table(tmp_path / table, rows)
    labels = np.array([0, 0, *IDS], dtype="i2").reshape(2, 4, 4)
    image = table.replace(".tsv", ".nii.gz").replace("Own/atlas-Own", "Own/atlas-Own_space-S")
    save(tmp_path / image, labels)
    given = {"input_dir": tmp_path}
    assert correlation(given).matrix == expected()
    parcels = surveyed(given).study.parcels.parcels
    assert (parcels.indices, parcels.names) == (IDS, NAMES)
    assert parcels.networks == ["Deep"] * 10 + ["Unassigned"] * 5 + ["Vis"] * 15
    assert parcels.positions[0] == (AFFINE @ [0, 0, 2, 1])[:3].tolist()


def test_names_inside_cifti_files_are_found_by_their_alias(tmp_path):
    path = tmp_path / "sub-01/func/sub-01_task-rest_seg-Own_den-91k_stat-mean_timeseries"
    path.parent.mkdir(parents=True)
    aliases = [f"ROI {name}" for name in NAMES]
    ptseries(f"{path}.ptseries.nii", CLEAN[:, SHUFFLE], np.take(aliases, SHUFFLE))
    table = {"index": IDS, "label": NAMES, "cifti_label": aliases}
    write_table(tmp_path / "atlases/atlas-Own/atlas-Own_dseg.tsv", table)
    assert correlation({"input_dir": tmp_path}).matrix == expected()
    xcp_d(tmp_path, "seg-Own_stat-mean_timeseries.tsv")  # the same run again
    assert correlation({"input_dir": tmp_path}).n_volumes == VOLUMES


def test_a_concatenation_beside_its_runs_is_not_counted(tmp_path):
    second = BRAIN.series(1).round(3)
    xcp_d(tmp_path, f"dir-AP_run-1_{SEG}")
    xcp_d(tmp_path, f"dir-PA_run-1_{SEG}", pd.DataFrame(second, columns=NAMES))
    xcp_d(tmp_path, SEG, pd.DataFrame(np.r_[CLEAN, second], columns=NAMES))
    assert correlation({"input_dir": tmp_path}).matrix == expected(CLEAN, second)


@pytest.mark.parametrize("mode", ["dropped", "interpolated"])
def test_censored_volumes_are_found_in_either_mode(tmp_path, mode):
    censored = [0, 40, 41, 42, 90]
    spiked = FRAME.add(100 * FRAME.index.isin(censored), axis=0)
    path = xcp_d(tmp_path, SEG, spiked.drop(censored if mode == "dropped" else []))
    flags = {"framewise_displacement": FRAME.index.isin(censored).astype(int)}
    write_table(path.with_name("sub-01_task-rest_outliers.tsv"), flags)
    motion = {"framewise_displacement": [0.25] * VOLUMES}
    write_table(path.with_name("sub-01_task-rest_desc-filtered_motion.tsv"), motion)
    found = correlation({"input_dir": tmp_path})
    assert (found.matrix, found.n_censored) == (expected(censored=censored), 5)
    assert surveyed({"input_dir": tmp_path}).study.parcels.subjects[0].mean_fd == 0.25
    xcp_d(tmp_path, SEG, FRAME[2:])
    assert "one and the same run of XCP-D" in problems({"input_dir": tmp_path})


def test_giga_connectome_has_positions_and_a_sampling_frequency(tmp_path):
    for way in ("Simple", "Scrubbing"):
        name = f"seg-Schaefer2018100Parcels7Networks_desc-denoise{way}_timeseries.tsv"
        path = xcp_d(tmp_path, name, pd.DataFrame(CLEAN))
        path.with_suffix(".json").unlink()
        fields = {"SamplingFrequency": 1 / T_R}
        fields["NumberOfVolumesDiscardedByMotionScrubbing"] = 7 * (way == "Scrubbing")
        sidecar = path.with_name(f"sub-01_task-rest_desc-denoise{way}_timeseries.json")
        sidecar.write_text(json.dumps(fields))
    given = {"input_dir": tmp_path}
    assert "Set select.denoising" in problems(given)
    assert correlation(given | {"select.denoising": "denoiseSimple"}).matrix == expected()
    study = surveyed(given | {"select.denoising": "denoiseScrubbing"}).study
    assert "set parcels.atlas to schaefer100" in " ".join(study.notes)
    assert "7 volumes were scrubbed" in study.parcels.subjects[0].notes[0]


def test_several_atlases_need_a_choice(tmp_path):
    xcp_d(tmp_path, SEG)
    xcp_d(tmp_path, SEG.replace("Own", "Other"), FRAME.iloc[:, :20])
    assert "its atlases are Other, Own. Set select.atlas" in problems({"input_dir": tmp_path})
    for key in ("select.atlas", "parcels.atlas"):
        assert correlation({"input_dir": tmp_path, key: "own"}).matrix == expected()
    assert "mixes the atlases" in problems(sheet(tmp_path, *tmp_path.glob("sub-01/func/*.tsv")))


def test_a_task_with_denoised_images_keeps_its_voxel_analysis(tmp_path):
    tiny = Tiny(tmp_path)
    path = xcp_d(tmp_path, SEG)
    for file in (path, path.with_suffix(".json")):
        file.rename(str(file).replace("task-rest", "task-beep"))
    study = surveyed({"input_dir": tmp_path}).study
    assert (study.has_voxels, study.parcels) == (True, None)
    assert "set parcels.only to true" in study.notes[-1]
    assert "events" in correlation({"input_dir": tmp_path, "parcels.only": True}).regressed[-1]
    tiny.first.events.unlink()
    assert correlation({"input_dir": tmp_path}).matrix == expected()


@pytest.mark.parametrize(
    ("table", "networks", "placed"),
    [
        ("ROI Label,ROI Name,R,A,S\n{k},7Networks_LH_{net}_{k},1,{k},3\n", ["Vis", "Cont"], True),
        ("index\tname\n{k}\t17Networks_RH_{net}_PFCl_{k}\n", ["Vis", "Cont"], False),
        ("Node,Network\r{k},{number}\r", ["Network 1", "Network 2"], False),
        ("index\tlabel\tcommunity_yeo\n{k}\tP{k}x\t{net}\n", ["Vis", "Cont"], False),
        ("name\nP{k}x\n", [], False),
    ],
)
def test_each_atlas_gives_its_networks(tmp_path, table, networks, placed):
    header, row = table.splitlines(keepends=True)
    values = (
        {"k": k + 1, "net": ["Vis", "Cont"][k % 2], "number": k % 2 + 1} for k in range(COUNT)
    )
    np.save(tmp_path / "a.npy", CLEAN)
    given = sheet(tmp_path, "a.npy")
    given["parcels.table"].write_text(header + "".join(map(row.format_map, values)), newline="")
    parcels = surveyed(given).study.parcels.parcels
    assert (parcels.networks[:2], bool(parcels.positions)) == (networks, placed)


@pytest.mark.parametrize("fault", ["n/a", "constant", "zeros", "half zeros", "one gap", "absent"])
def test_a_parcel_without_signal_is_left_out_with_a_note(tmp_path, fault):
    frame, name = FRAME.copy(), NAMES[4]
    rows = {"half zeros": slice(60, None), "one gap": 7}.get(fault, slice(None))
    frame.loc[rows, name] = {"constant": 812.5, "n/a": np.nan, "one gap": np.nan}.get(fault, 0)
    frame.drop(columns=[name] * (fault == "absent")).to_csv(tmp_path / "a.csv", index=False)
    given = sheet(tmp_path, "a.csv")
    matrix = correlation(given).matrix
    assert np.isnan(matrix[4]).all()
    assert np.delete(np.delete(matrix, 4, 0), 4, 1) == expected(np.delete(CLEAN, 4, 1))
    assert f"are left out: {name}." in surveyed(given).study.parcels.subjects[0].notes[0]


def test_a_spreadsheets_error_at_the_start_of_a_line_does_not_drop_the_volume(tmp_path):
    frame = FRAME.copy()
    frame.loc[7] = np.nan
    frame.to_csv(tmp_path / "a.csv", index=False, na_rep="#N/A")
    assert correlation(sheet(tmp_path, "a.csv")).matrix == expected(censored=[7])
    frame.to_csv(tmp_path / "a.csv", index=False, na_rep="#DIV/0!")
    assert "line 9: column 1 is '#DIV/0!'" in problems(sheet(tmp_path, "a.csv"))


@pytest.mark.parametrize(
    ("values", "changes", "message", "fix"),
    [
        (CLEAN[:, 1:], {}, "120 rows and 29 columns, which does not fit the 30 parcels", None),
        (
            CLEAN[:COUNT],
            {"parcels.band": [0.025, 0.3]},
            "could be its rows or its columns",
            {"parcels.orientation": "volumes_in_rows"},
        ),
        (CLEAN, {"t_r": "n/a"}, "Set design.t_r", {"design.t_r": T_R}),
        (CLEAN, {"t_r": 6}, "above the Nyquist frequency", {"parcels.band": [0.01, 0.08]}),
        (CLEAN[:60], {}, "too short for a band that starts", {"parcels.band": [0.02, 0.1]}),
        (np.corrcoef(CLEAN.T), {}, "is a symmetric matrix", None),
        (CLEAN[None].repeat(2, 0), {}, "each run in a file of its own", None),
        (CLEAN, {"parcels.atlas": "glasser"}, "glasser is not a known atlas", None),
    ],
)
def test_bad_input_gets_a_message_whose_fix_works(tmp_path, values, changes, message, fix):
    np.save(tmp_path / "a.npy", values)
    changes = dict(changes)
    given = sheet(tmp_path, "a.npy", t_r=changes.pop("t_r", T_R)) | changes
    assert message in problems(given)
    with pytest.raises(InputError):
        surveyed(given).accepted()
    if fix:
        assert len(correlation(given | fix).present) == COUNT


def test_a_subject_in_another_atlas_is_named_and_excluded(tmp_path):
    FRAME.to_csv(tmp_path / "a.csv", index=False)
    FRAME.add_prefix("other ").to_csv(tmp_path / "b.csv", index=False)
    for table in (TABLE, None):
        given = sheet(tmp_path, "a.csv", "b.csv", table=table)
        assert "sub-2 is excluded" in problems(given)
        with pytest.raises(Excluded, match="Give all runs in one atlas"):
            correlation(given, 1)


def test_confounds_and_events_of_a_sheet_are_regressed_out(tmp_path):
    onsets, times = np.array([10.0, 50, 85, 140]), T_R * np.arange(VOLUMES)
    write_table(tmp_path / "events.tsv", {"onset": onsets, "duration": [12] * 4})
    np.savetxt(tmp_path / "noise.txt", noise := np.sin(times / 3)[:, None] * [1, 0])
    np.save(tmp_path / "a.npy", CLEAN)
    evoked = 50 * predict(times, onsets, np.full(4, 12.0)) + 80 * noise[:, 0] + 3 * times
    np.save(tmp_path / "b.npy", CLEAN + evoked[:, None])
    given = sheet(
        tmp_path, "a.npy", "b.npy", events=["events.tsv"] * 2, confounds=["noise.txt"] * 2
    )
    assert correlation(given, 1).matrix == pytest.approx(correlation(given).matrix, abs=1e-5)
    assert correlation(given | {"parcels.regress_task": False}, 1).matrix.min() > 0.8


def test_check_shows_the_parcels_the_modules_the_orientation_and_what_is_missing(tmp_path):
    np.save(tmp_path / "a.npy", (CLEAN * (np.arange(COUNT) > 0)).T)
    given = sheet(tmp_path, "a.npy")
    said = forked(
        "nonpipe", "check", given["samples"], "--set", f"parcels.table={tmp_path}/parcels.tsv"
    )
    for text in ("30 from parcels.tsv", "Modules: N", "parcels in rows", f"left out: {NAMES[0]}"):
        assert text in said
