"""Connectivity matrices: their layouts, what they hold, and their guards."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import loadmat, savemat

from nonpipe.brain.parcels.geometry import from_pearson
from nonpipe.cli import main
from nonpipe.errors import InputError
from nonpipe.io import matrix_file
from nonpipe.io.graphs.network_files import read_network
from nonpipe.run.subject_inputs import of_selected
from nonpipe.study.parcels.node_modules import with_any_modules
from tests.parcels.stored import BRAIN, IDS, NAMES, TABLE, cell, correlation, surveyed
from tests.parcels.stored_matrices import conn, fisher, layouts, lower, sheet, with_diagonal
from tests.study.tiny import write_table

DATA = Path(os.environ.get("NONPIPE_TEST_DATA", ""))
real = pytest.mark.skipif(not (DATA / "film").exists(), reason="set NONPIPE_TEST_DATA")
RS = [np.corrcoef(BRAIN.series(k).T) for k in range(4)]
R = RS[0]
LAYOUTS = layouts(R, NAMES, IDS, BRAIN.positions)
COUNTS = np.round(np.exp(8 * with_diagonal(R, 0).clip(0))) - 1
PRECISION = np.linalg.inv(0.9 * R + 0.1 * np.eye(len(R)))
PARTIAL = with_diagonal(-PRECISION / np.outer(*[np.sqrt(PRECISION.diagonal())] * 2), 1)
WEIGHTS = {"parcels.matrix": "weights"}


def study(folder, *matrices, table=TABLE, **columns):
    for k, matrix in enumerate(matrices):
        np.save(folder / f"m{k}.npy", matrix)
    return sheet(folder, [f"m{k}.npy" for k in range(len(matrices))], table, **columns)


def problems(given):
    try:
        return "\n".join(surveyed(given).problems)
    except InputError as error:
        return str(error)


def close(matrix):
    return pytest.approx(matrix, abs=1e-5, rel=1e-6, nan_ok=True)


def without(matrix, places, fill):
    absent = np.isin(np.arange(len(matrix)), places)
    return np.where(absent | absent[:, None], fill, matrix)


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_one_matrix(tmp_path, name):
    write, layer = LAYOUTS[name]
    write(tmp_path / name)
    found = correlation(sheet(tmp_path, [name], TABLE, layer=[layer]))
    assert found.matrix == close(from_pearson(R))


@real
def test_every_layout_of_the_film_gives_one_matrix(tmp_path):
    table = pd.read_csv(DATA / "film/parcels.tsv", sep="\t")
    r = np.corrcoef(np.load(DATA / "film/sub-0001.npy").T.astype(float))
    stored = layouts(r, table["name"].tolist(), table["index"], table[[*"xyz"]].to_numpy())
    for name, (write, layer) in stored.items():
        write(tmp_path / name)
        found = correlation(sheet(tmp_path, [name], table.to_dict("list"), layer=[layer]))
        assert np.abs(found.matrix - from_pearson(r)).max() < 1e-5, name


@pytest.mark.parametrize("fill", [0, np.nan])
@pytest.mark.parametrize("places", [[0], [5, 29]])
def test_a_parcel_without_values_is_absent(tmp_path, fill, places):
    np.savetxt(tmp_path / "za.txt", without(fisher(R, 0), places, fill))
    found = correlation(sheet(tmp_path, ["za.txt"], TABLE))
    assert found.matrix == close(without(from_pearson(R), places, np.nan))


def test_a_labelled_table_that_is_not_square(tmp_path):
    pd.DataFrame(R, NAMES, NAMES).iloc[:, 1:].to_csv(tmp_path / "a.csv")
    assert f"the row {NAMES[0]!r} has no column" in problems(sheet(tmp_path, ["a.csv"], TABLE))


def test_conns_file_names_and_places_the_parcels(tmp_path):
    conn(tmp_path / "a.mat", fisher(R, np.nan), NAMES, BRAIN.positions)
    parcels = surveyed(sheet(tmp_path, ["a.mat"])).accepted().parcels.parcels
    assert (parcels.names, parcels.positions) == (NAMES, BRAIN.positions.tolist())


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.where(R > 0.2, R, 0), "is thresholded"),
        (np.where(np.abs(R) > 0.2, R, np.nan), "is thresholded"),
        (R + np.triu(R, 1) / 3, "is not symmetric"),
        (with_diagonal(R**2, 1), "no negative one"),
        (with_diagonal(R, [np.inf] + [1] * 29), "cannot be correlations"),
        (R[:, :20], "not a square matrix"),
        (BRAIN.series(0), "not one square matrix"),
        (12 * fisher(R, 0), "have been scaled"),
        (PARTIAL, "partial correlations"),
        (fisher(PARTIAL, 0), "partial correlations"),
        (PRECISION, "partial correlations or precisions"),
        (COUNTS + 1 + np.diag(COUNTS.sum(axis=0)), "holds counts"),
        (np.abs(R) * np.outer(*[np.linspace(1, 3, 30)] * 2), "covariances or weights"),
        (np.random.default_rng(0).permutation(lower(R)), "whose order they do not show"),
        (np.stack(RS), "column layer"),
        (np.zeros((30, 30)), "only 0 of the 30 parcels"),
        (R[:25, :25], "does not fit the 30 parcels"),
    ],
)
def test_another_matrix_gets_its_cause(tmp_path, matrix, cause):
    assert cause in problems(study(tmp_path, matrix))


def test_the_study_decides_what_one_matrix_cannot(tmp_path):
    weak = [with_diagonal(0.5 * r, 1) for r in RS]
    assert "Set parcels.matrix to pearson or fisher" in problems(
        study(tmp_path, fisher(weak[0], 0))
    )
    for kind, matrix in (("fisher", fisher(weak[0], 0)), ("pearson", with_diagonal(weak[0], 0))):
        found = correlation(study(tmp_path, matrix) | {"parcels.matrix": kind})
        assert found.matrix == close(from_pearson(weak[0]))
    strong = with_diagonal(0.3 * RS[1] + 0.65, 1)
    found = correlation(study(tmp_path, fisher(weak[0], 0), fisher(strong, 0)))
    assert (found.given_as, found.matrix) == ("Fisher's z", close(from_pearson(weak[0])))
    assert "in one form" in problems(study(tmp_path, R, fisher(RS[1], np.inf)))
    said = problems(study(tmp_path, *RS[1:], np.where(R > 0.2, R, 0)))
    assert said.startswith("sub-4 is excluded")


@real
def test_harmonised_matrices_are_read_although_they_are_indefinite(tmp_path):
    runs = (np.load(path).T.astype(float) for path in sorted(DATA.glob("film/sub-*.npy"))[:20])
    z = np.array([fisher(np.corrcoef(series), 0) for series in runs])
    r = with_diagonal(np.tanh(z[0] - z[:10].mean(axis=0) + z[10:].mean(axis=0)), 1)
    assert np.linalg.eigvalsh(r)[0] < -0.5
    assert np.abs(correlation(study(tmp_path, r, table=None)).matrix - from_pearson(r)).max() < 1e-5


def test_the_setting_cannot_make_counts_a_covariance(tmp_path):
    counts = COUNTS + 1 + np.diag(COUNTS.sum(axis=0))
    assert "holds counts" in problems(study(tmp_path, counts) | {"parcels.matrix": "covariance"})


def test_weights_are_symmetric_and_have_no_diagonal(tmp_path):
    counts = without(with_diagonal(COUNTS, 7) + np.triu(COUNTS, 1), [3], 0)
    found = correlation(study(tmp_path, counts) | WEIGHTS)
    assert (found.are_weights, found.matrix) == (True, close(without(1.5 * COUNTS, [3], np.nan)))
    assert correlation(study(tmp_path, PARTIAL) | WEIGHTS).matrix == close(
        with_diagonal(PARTIAL, 0)
    )
    assert "not positive" in problems(study(tmp_path, PRECISION) | WEIGHTS)


def test_mrtrix_and_qsirecon(tmp_path):
    np.savetxt(tmp_path / "a.csv", np.triu(with_diagonal(COUNTS, 9)), "%d", ",")
    assert correlation(sheet(tmp_path, ["a.csv"], TABLE) | WEIGHTS).matrix == close(COUNTS)
    variables = {
        "atlas_B_region_labels": cell(NAMES),
        "atlas_B_count_connectivity": COUNTS + 1,
        "atlas_A_region_labels": cell(NAMES[::-1]),
        "atlas_A_count_connectivity": sparse.csc_array(COUNTS[::-1, ::-1]),
    }
    savemat(tmp_path / "a.mat", variables)
    assert "atlas_B_count_connectivity (30 × 30)" in problems(sheet(tmp_path, ["a.mat"], TABLE))
    given = sheet(tmp_path, ["a.mat"], TABLE, layer=["atlas_A_count_connectivity"])
    assert correlation(given | WEIGHTS).matrix == close(COUNTS)


@real
def test_real_counts_in_either_triangle_and_under_no_setting(tmp_path):
    counts = loadmat(DATA / "structural/NAP_001_DTI_CM.mat")["sc"].astype(float)
    assert "set parcels.matrix to weights" in problems(study(tmp_path, counts, table=None))
    mean = with_diagonal(counts + counts.T, 0) / 2
    for vector in (lower(mean), mean[np.triu_indices(94, 1)]):
        assert correlation(study(tmp_path, vector, table=None) | WEIGHTS).matrix == close(mean)


def test_a_stack_is_read_once_and_by_its_layers(tmp_path, monkeypatch):
    np.save(tmp_path / "all.npy", np.stack(RS))
    reads, read = [], matrix_file.read_arrays
    monkeypatch.setattr(matrix_file, "read_arrays", lambda *a: reads.append(1) or read(*a))
    given = sheet(tmp_path, ["all.npy"] * 3, TABLE, layer=[4, 1, 2])
    before = surveyed(given).accepted()
    assert (len(reads), before.notes[:1]) == (1, [])
    assert correlation(given).matrix == close(from_pearson(RS[3]))
    after = surveyed(sheet(tmp_path, ["all.npy"] * 3, TABLE, layer=[3, 1, 2])).accepted()
    changed = [own != of_selected(after)[k] for k, own in of_selected(before).items()]
    assert changed == [True, False, False]
    from_0 = surveyed(sheet(tmp_path, ["all.npy"] * 3, TABLE, layer=[0, 1, 2]))
    assert "counts from 1" in from_0.refusals[0]


def test_a_copy_is_excluded_and_a_similar_connectome_is_not(tmp_path):
    assert "sub-3 is excluded" in problems(study(tmp_path, R, RS[1], R.round(2)))
    similar = COUNTS * np.random.default_rng(0).normal(1, 0.05, R.shape)
    said = problems(study(tmp_path, COUNTS, similar, 3 * COUNTS) | WEIGHTS)
    assert said.startswith("sub-3 is excluded")


def test_a_matrix_over_the_limit_is_refused(tmp_path):
    savemat(tmp_path / "a.mat", {"a": sparse.eye_array(10**5, format="csc")})
    assert "over the limit" in problems(sheet(tmp_path, ["a.mat"], TABLE))


def test_comparisons_need_every_amount_of_data_or_none(tmp_path):
    compare, group = {"participants.compare": ["group"]}, [*"aabb"]
    notes = surveyed(study(tmp_path, *RS, group=group) | compare).study.notes
    assert sum("taken to be equal" in note for note in notes) == 1
    given = study(tmp_path, *RS, group=group, n_volumes=[120, 120, "n/a", 90])
    assert "have no n_volumes" in problems(given | compare)
    assert not problems(given)


def test_sessions_are_levels_and_conditions_are_not(tmp_path):
    given = study(tmp_path, *RS, subject=[1, 1, 2, 2], session=[*"abab"])
    subjects = surveyed(given | {"participants.within": "session"}).study.parcels.subjects
    assert [source.epochs[0][2] for source in subjects[0].runs] == ["a", "b"]
    assert "no volumes to divide" in problems(given | {"participants.within": "condition"})


def test_check_shows_the_reading(tmp_path, capsys):
    given = study(tmp_path, fisher(R, np.inf), n_volumes=[120])
    command = ["check", str(given["samples"]), "--set", f"parcels.table={given['parcels.table']}"]
    assert main(command) == 0
    assert "Matrices: read as Fisher's z" in capsys.readouterr().out
    study(tmp_path, COUNTS)
    assert main([*command, "--set", "parcels.matrix=weights"]) == 0
    assert "Test of the excess over geometry: not possible for weights" in capsys.readouterr().out


def tool_file(root, name, folder="func"):
    (root / "sub-01" / folder).mkdir(parents=True, exist_ok=True)
    return root / "sub-01" / folder / f"sub-01_task-rest_{name}"


@pytest.mark.parametrize(
    "name",
    ["seg-A_stat-pearsoncorrelation_relmat.tsv", "atlas-A_measure-pearsoncorrelation_conmat.tsv"],
)
def test_an_xcp_d_folder_of_matrices(tmp_path, name):
    for run, r, kept in (("run-1_", R, 100), ("run-2_", RS[1], 50), ("", RS[2], 150)):
        frame = pd.DataFrame(without(r, [4], np.nan), NAMES, NAMES)
        frame.to_csv(tool_file(tmp_path, run + name), sep="\t", na_rep="n/a", index_label="Node")
        flags = {"framewise_displacement": [0] * kept + [1] * 9}
        write_table(tool_file(tmp_path, f"{run}outliers.tsv"), flags)
    found = correlation({"input_dir": tmp_path})
    expected = without((2 * from_pearson(R) + from_pearson(RS[1])) / 3, [4], np.nan)
    assert (found.n_volumes, found.matrix) == (150, close(expected))


def test_a_giga_connectome_folder_and_a_sheet_beside_its_series(tmp_path):
    path = tool_file(tmp_path, "seg-A_meas-PearsonCorrelation_desc-denoiseSimple_relmat.tsv")
    LAYOUTS["giga_meas-PearsonCorrelation_relmat.tsv"][0](path)
    assert correlation({"input_dir": tmp_path}).matrix == close(from_pearson(R))
    series = tool_file(tmp_path, "seg-A_desc-denoiseSimple_timeseries.tsv")
    pd.DataFrame(BRAIN.series(0)).to_csv(series, sep="\t", index=False)
    assert correlation(sheet(tmp_path, [path])).n_volumes == 120


def test_a_halfpipe_folder_of_matrices(tmp_path):
    name, folder = "feature-corr_atlas-A_desc-{}_matrix.tsv", "func/task-rest"
    path = tool_file(tmp_path, name.format("correlation"), folder)
    LAYOUTS["halfpipe_desc-correlation_matrix.tsv"][0](path)
    np.savetxt(tool_file(tmp_path, name.format("covariance"), folder), 5 * RS[1])
    sidecar = {"NumberOfVolumes": 111, "SamplingFrequency": 2.0}
    tool_file(tmp_path, "feature-corr_atlas-A_timeseries.json", folder).write_text(
        json.dumps(sidecar)
    )
    write_table(tmp_path / "parcels.tsv", TABLE)
    found = correlation({"input_dir": tmp_path, "parcels.table": tmp_path / "parcels.tsv"})
    assert (found.n_volumes, found.degrees) == (111, 40)
    assert found.matrix == close(from_pearson(R))


@pytest.mark.parametrize("form", ["bare", "labelled", "indices", "links", "named"])
def test_rank_takes_the_table_of_parcels(tmp_path, form):
    write_table(tmp_path / "parcels.tsv", TABLE)
    linked, path = with_diagonal(R > 0.4, 0).astype(int), tmp_path / "graph.csv"
    labels = IDS if form == "indices" else NAMES
    pairs = {frozenset((NAMES[a], NAMES[b])) for a, b in np.argwhere(linked)}
    if form == "links":
        path.write_text("".join(f"{a},{b}\n" for a, b in pairs))
    elif form == "named":
        savemat(path, {"a": linked[::-1, ::-1], "names": cell(NAMES[::-1])})
    elif form == "bare":
        np.savetxt(path, linked)
    else:
        pd.DataFrame(linked, labels, labels).iloc[::-1, ::-1].to_csv(path)
    network, names = read_network(path, tmp_path / "parcels.tsv", print, assign=with_any_modules)
    assert {frozenset((names[a], names[b])) for a, b in network.edges()} == pairs
    modules = dict(zip(names, network.modules, strict=True))
    assert len({(modules[name], own) for name, own in zip(NAMES, BRAIN.modules, strict=True)}) == 2
