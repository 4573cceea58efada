"""Each series and each row of a table gets its own parcel, or the study gets a message."""

import zlib
from io import BytesIO

import h5py
import numpy as np
import pandas as pd
import pytest
from nibabel import cifti2
from scipy.io import savemat
from scipy.ndimage import uniform_filter1d

from nonpipe.brain.parcels.analytic import analytic_signal, cosine_orders
from nonpipe.study.images.atlas import region_names
from nonpipe.study.parcels import catalogue
from nonpipe.study.parcels.table import Entry
from tests.parcels import stored
from tests.parcels.stored import CLEAN, COUNT, FRAME, SHUFFLE, correlation, sheet, surveyed, xcp_d
from tests.parcels.test_layouts import expected, problems
from tests.study.tiny import save, write_table

KS = list(range(1, COUNT + 1))
SHAPE = (6, 5, 1)
AFFINE = np.array([[24.0, 0, 0, -60], [0, 24, 0, -48], [0, 0, 24, 0], [0, 0, 0, 1]])
NAMES = [f"{'Left' if k <= 15 else 'Right'}_{k}b" for k in KS]
NETWORKS = [("Visual", "Default", "Motor")[k % 3] for k in KS]
POINTS = [[24.0 * (k // 5) - 60, 24.0 * (k % 5) - 48, 0.0] for k in range(COUNT)]
BY_NETWORK = sorted(KS, key=lambda k: NETWORKS[k - 1])
SMOOTH = uniform_filter1d(CLEAN, 5, axis=0)


def rows(form, order=KS):
    def facts(k):
        x, y, z = POINTS[(k - 1) % COUNT]
        own = {"name": NAMES[k - 1] if k <= COUNT else f"More_{k}b", "net": NETWORKS[(k - 1) % 3]}
        return own | {"k": k, "k0": k - 1, "code": 10 * k, "n": k % 3, "x": x, "y": y, "z": z}

    return "".join(form.format(row=row, **facts(k)) + "\n" for row, k in enumerate(order, 1))


def study(folder, table=None, labels=KS, header=None, values=CLEAN):
    """One run, with a table's text, an image of these labels and a header, as far as given."""
    pd.DataFrame(values).to_csv(folder / "a.csv", header=header or False, index=False)
    given = sheet(folder, "a.csv", table=None)
    if table:
        (folder / "table.txt").write_text(table)
        given["parcels.table"] = folder / "table.txt"
    if labels:
        given["parcels.atlas"] = folder / "atlas.nii.gz"
        save(given["parcels.atlas"], np.reshape(labels, SHAPE).astype("i2"), AFFINE)
    return given


def parcels_of(given):
    return surveyed(given).accepted().parcels.parcels


def dlabel(path, names, models):
    table = {k: (name, (0, 0, 0, 1)) for k, name in enumerate(["???", *names])}
    path.parent.mkdir(parents=True, exist_ok=True)
    axes = cifti2.LabelAxis(["atlas"], table), models
    cifti2.Cifti2Image(np.array([KS], dtype="f4"), axes).to_filename(path)
    return path


LEFT, RIGHT = (
    cifti2.BrainModelAxis.from_mask(np.ones(15), f"cortex_{s}") for s in ("left", "right")
)
FSL = "<?xml version='1.0'?>\n<atlas><header><type>{}</type></header><data>\n{}</data></atlas>"
LOOKUPS = {
    "order": rows("{k}\t{name}\t120\t18\t{k}\t0", BY_NETWORK),
    "lut": rows("{k} 0.47 0.07 0.{code} {name}"),
    "aal": rows("F{k}\t{name}\t{k}"),
    "mricron": rows("{k} {name} {code}"),
    "names": rows("{name}"),
    "names below the background": "Background\n" + rows("{name}"),
    "workbench": rows("{name}\n{k} 9 20 {k} 255", BY_NETWORK),
    "freesurfer": "#$Id: lut\n\n#No. Label Name:  R G B A\n\n0  Unknown  0 0 0 0\n"
    + rows("{k}  {name}\t9 20 {k} 0", KS[:20])
    + "# More\n"
    + rows("{k}\t{name}\t9\t20\t{k}\t0", range(21, 35)),
    "itk-snap": '# IDX -R- -G- -B- -A-- VIS MSH LABEL\n 0 0 0 0 0 0 0 "Clear Label"\n'
    + rows('  {k}  255  0  {k}  1  1  1  "{name}"'),
    "fsl": FSL.format("Probabilistic", rows('<label index="{k0}" x="4" y="9">{name}</label>')),
    "spm": FSL.format("Label", rows("<label><index>{k}</index><name>{name}</name></label>")),
    "from zero": "index\tname\n" + rows("{k0}\t{name}"),
    "unknown titles": "Nummer,Gebiet\n" + rows("{k},{name}", BY_NETWORK),
    "pandas": ",name\n" + rows("{k0},{name}"),
    "peaks": "name,x,y,z\n" + rows("{name},{x},{y},11"),
}


@pytest.mark.parametrize("form", LOOKUPS)
def test_a_lookup_table_names_each_label(tmp_path, form):
    parcels = parcels_of(study(tmp_path, LOOKUPS[form]))
    assert (parcels.indices, parcels.names) == (KS, NAMES)


@pytest.mark.parametrize("form", ["{name} (pole, left {k})", "{k} {name} of lobe", "Area {k}"])
def test_a_name_may_have_spaces_and_commas(tmp_path, form):
    names = rows(form.removeprefix("{k} ")).splitlines()
    text = rows(form).replace("of lobe", "of the lobe", 1)
    assert parcels_of(study(tmp_path, text)).names[1:] == names[1:]


@pytest.mark.parametrize("labels", [KS, None])
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("ParcelID,Centroid (MNI),Community", "{k},{x} {y} {z},{net}"),
        ("Component\tDifumo_names\tYeo_networks7", "{k}\tThe {name}\t{net}"),
        ("ROI #;netWorkbenchLabel;netName", "{k};{n};{net}"),
        ("id,Zuordnung", "{k},{net}"),
        (",ShenID,network", "{row},{k},{net}"),
        ("order,atlas_val,network", "{row},{k},{net}"),
        ("index,id,network", "{k},{row}00,{net}"),
        ("", "{k},{name},{net}"),
    ],
)
def test_a_table_that_is_sorted_by_network_gives_each_its_own(tmp_path, header, form, labels):
    given = study(tmp_path, f"{header}\n{rows(form, BY_NETWORK)}", labels)
    assert parcels_of(given).networks == NETWORKS
    assert correlation(given).matrix == expected()


def test_numbered_networks_and_coordinates_in_one_cell_are_found(tmp_path):
    table = "Title\nLabel,region,Yeo_7network,center of mass,\n"
    table += rows("{k},{name},{n},({x};{y};{z}),").replace(",\n", ",Network name\n", 1)
    parcels = parcels_of(study(tmp_path, table, None))
    assert parcels.networks == [f"Network {k % 3}" for k in KS]
    assert parcels.positions == POINTS


def test_the_image_chooses_between_two_columns_of_indices(tmp_path):
    table = "INDEX\tKEYVALUE\tLABEL\n" + rows("{row}\t{code}\t{name}", BY_NETWORK)
    parcels = parcels_of(study(tmp_path, table, codes := [10 * k for k in KS]))
    assert (parcels.indices, parcels.names) == (codes, NAMES)


@pytest.mark.parametrize("title", ["7net_id", "Assignment", "cluster"])
def test_a_column_of_numbered_networks_is_not_ignored(tmp_path, title):
    parcels = parcels_of(study(tmp_path, f"index,{title}\n" + rows("{k},{n}")))
    assert parcels.networks == [f"Network {k % 3}" for k in KS]


def test_a_long_table_serves_an_image_with_labels_of_its_own(tmp_path):
    given = study(tmp_path, rows("{k} Area_{k}b", range(1, 400)), codes := [10 * k for k in KS])
    assert parcels_of(given).names == [f"Area_{code}b" for code in codes]
    assert correlation(given).matrix == expected()


def test_the_regions_of_a_report_are_named_by_a_table_that_counts_from_zero(tmp_path):
    atlas = study(tmp_path)["parcels.atlas"]
    (tmp_path / "atlas.tsv").write_text(LOOKUPS["from zero"])
    assert region_names(str(atlas)) == dict(zip(KS, NAMES, strict=True))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("index,R,A,S\n" + rows("{row},{x},{y},{z}", KS[::-1]), "coordinates of 30 of its 30"),
        ("x,y,z\n" + rows("{x},{y},{z}", [30, *KS[1:-1], 1]), "coordinates of 2 of its 30"),
        (rows("{name}", KS[15:] + KS[:15]), "30 of its parcels lie in the other hemisphere"),
        ("index,ParcelID\n" + rows("{row},{k}", BY_NETWORK), "both index and ParcelID look like"),
        ("name,orig\n" + rows("{name},{k}", BY_NETWORK), "orig looks like the parcels' indices"),
        (rows("{k},{name},{n}"), "column 3 may hold networks or coordinates"),
        (rows("{k} Area_{k}b", range(1, 61)), "the atlas's image lacks 30 of its 60"),
        (rows("{k0} Area_{k}b", range(1, 34)), "gives Area_1b the index 0"),
    ],
)
def test_a_table_that_the_evidence_contradicts_is_refused(tmp_path, table, message):
    assert message in problems(study(tmp_path, table))


def test_the_centre_of_a_bilateral_parcel_may_lie_outside_it(tmp_path):
    labels = np.tile(np.arange(1, 16), 2)
    centres = np.mean(np.reshape(POINTS, (2, 15, 3)), axis=0) + 3
    table = pd.DataFrame(centres, columns=list("xyz")).to_csv(index=False)
    parcels = parcels_of(study(tmp_path, table, labels.tolist(), values=CLEAN[:, :15]))
    assert parcels.positions == centres.tolist()


def test_a_table_finds_its_rows_in_a_surface_atlas_by_name(tmp_path):
    names = [f"Unknown_memory_{k}" for k in KS[:6]] + NAMES[6:]
    table = pd.DataFrame({"name": names, "network": NETWORKS}).iloc[SHUFFLE].to_csv(index=False)
    given = study(tmp_path, table, None, names)
    given["parcels.atlas"] = dlabel(tmp_path / "atlas.dlabel.nii", names, LEFT + RIGHT)
    assert (parcels_of(given).names, parcels_of(given).networks) == (names, NETWORKS)


@pytest.mark.parametrize("form", ["Area_{k},{net}", "Area_{k},{net},{row}"])
def test_names_that_end_in_numbers_are_names(tmp_path, form):
    title = "name,network,index" if "row" in form else "name,network"
    header = [f"Area_{k}" for k in KS]
    given = study(tmp_path, f"{title}\n{rows(form, BY_NETWORK)}", None, header)
    parcels = parcels_of(given)
    order = [header.index(name) for name in parcels.names]
    assert parcels.networks == [NETWORKS[k] for k in order]
    assert correlation(given).matrix == expected(CLEAN[:, order])


def test_position_does_not_count_where_the_names_give_another_order(tmp_path):
    table = "name,network\n" + rows("Area_{k},{net}", BY_NETWORK)
    said = problems(study(tmp_path, table, None))
    assert "is not sorted by the numbers" in said
    assert "Give the table a column index" in said


@pytest.mark.parametrize(
    ("table", "header"),
    [
        (rows("{code} {name}"), ["0.0", *(f"{10 * k}.0" for k in KS[:-1])]),
        (rows("{code} {name}"), ["Background", *NAMES[:-1]]),
        (None, ["Background", *NAMES[:-1]]),
    ],
)
def test_labels_that_a_background_has_shifted_are_refused(tmp_path, table, header):
    assert "shifted by one" in problems(study(tmp_path, table, None, header))


@pytest.mark.parametrize(
    ("table", "header"),
    [
        (rows("ROI_{k}"), [f"ROI_{k - 1}" for k in KS]),
        (rows("ROI_{k}", range(21, 51)), [f"ROI_{k}" for k in KS]),
        (rows("{k0} {name}"), [f"#{k}" for k in np.take(KS, SHUFFLE)]),
        ("index\n" + rows("{k}"), [f"{NETWORKS[k - 1]}_{k}" for k in BY_NETWORK]),
    ],
)
def test_labels_that_are_numbered_otherwise_than_the_table_are_refused(tmp_path, table, header):
    assert "labels its series with" in problems(study(tmp_path, table, None, header))


def test_a_further_series_is_the_background_only_if_it_is_empty(tmp_path):
    assert correlation(study(tmp_path, values=np.c_[0 * CLEAN[:, 0], CLEAN])).matrix == expected()
    assert "31 columns, which does not" in problems(
        study(tmp_path, values=np.c_[CLEAN, CLEAN[:, 0]])
    )


def test_series_that_the_table_lacks_are_left_out_unless_they_are_a_finer_atlas(tmp_path):
    table, values = rows("{k} {name}"), np.c_[CLEAN, CLEAN[:, :4] ** 2]
    given = study(tmp_path, table, None, [f"#{k}" for k in (*KS, 223, 224, 225, 230)], values)
    assert correlation(given).matrix == expected()
    assert "left out: #223, #224" in surveyed(given).study.parcels.subjects[0].notes[0]
    given = study(tmp_path, table, None, [f"#{k}" for k in range(1, 35)], values)
    assert "labels its series with #31, #32" in problems(given)


def test_a_header_names_the_parcels_of_an_image_and_orders_the_other_files(tmp_path):
    given = study(tmp_path, header=NAMES)
    other = CLEAN[::-1]
    pd.DataFrame(other, columns=NAMES).iloc[:, SHUFFLE].to_csv(tmp_path / "b.csv", index=False)
    sheet(tmp_path, "a.csv", "b.csv", table=None)
    assert parcels_of(given).names == NAMES
    assert correlation(given, 1).matrix == expected(other)
    assert "in the other hemisphere" in problems(study(tmp_path, header=NAMES[::-1]))


def test_times_and_nuisance_signals_are_no_parcels(tmp_path):
    frame = FRAME.assign(global_signal=CLEAN.mean(axis=1), time=stored.TIMES)
    frame.to_csv(tmp_path / "a.csv", index=False)
    given = sheet(tmp_path, "a.csv", table=None)
    assert parcels_of(given).names == stored.NAMES
    frame.drop(50).to_csv(tmp_path / "a.csv", index=False)
    assert "line 52: the time in column 32 jumps" in problems(given)
    FRAME.drop(50).to_csv(tmp_path / "a.csv")
    assert "line 52: the time in column 1 jumps" in problems(given)
    np.savetxt(tmp_path / "a.csv", np.c_[CLEAN, stored.TIMES], delimiter=",")
    found = correlation(given | {"parcels.orientation": "volumes_in_rows"})
    assert found.present.tolist() == list(range(COUNT))


def test_names_that_cannot_be_read_are_not_ignored(tmp_path):
    np.savez(tmp_path / "a.npz", ts=CLEAN, labels=FRAME.columns.to_numpy(dtype=object))
    assert "holds labels as Python objects" in problems(sheet(tmp_path, "a.npz"))


def test_volumes_are_not_taken_for_parcels_because_they_are_as_many(tmp_path):
    np.save(tmp_path / "a.npy", np.c_[SMOOTH[:COUNT], SMOOTH[-COUNT:]])
    given = sheet(tmp_path, "a.npy") | {"parcels.band": [0.025, 0.3]}
    assert "follow each other as smoothly as volumes" in problems(given)
    np.save(tmp_path / "a.npy", SMOOTH[:COUNT].T)
    assert surveyed(given).accepted().parcels.subjects[0].runs[0].transposed


def test_dpabis_key_tells_which_label_each_subject_lost(tmp_path):
    for subject, lost in (("a", 2), ("b", COUNT)):
        kept = [k for k in KS if k != lost]
        key = {"Order": KS[:-1], "Label in Mask": kept, "ROI Definition": ["m.nii"] * len(kept)}
        write_table(tmp_path / f"ROI_OrderKey_{subject}.tsv", key)
        values = np.delete(stored.BRAIN.series(lost), lost - 1, 1)
        savemat(tmp_path / f"ROISignals_{subject}.mat", {"ROISignals": values})
    given = sheet(tmp_path, "ROISignals_a.mat", "ROISignals_b.mat", table=None)
    assert parcels_of(given).indices == KS
    for subject, lost in enumerate((1, COUNT - 1)):
        found = correlation(given, subject)
        assert lost not in found.present
        matrix = found.matrix[np.ix_(found.present, found.present)]
        assert matrix == expected(np.delete(stored.BRAIN.series(lost + 1), lost, 1))


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (stored.matlab(raw=CLEAN, clean=CLEAN / 2), "holds raw (120 × 30), clean (120 × 30)"),
        (stored.conn(data_sessions=np.arange(120) // 60), "joins several sessions"),
    ],
)
def test_an_ambiguous_mat_file_gets_a_message(tmp_path, write, message):
    write(tmp_path / "a.mat")
    assert message in problems(sheet(tmp_path, "a.mat"))


def test_a_mat_file_may_give_the_tr(tmp_path):
    stored.LAYOUTS["workspace.mat"](tmp_path / "a.mat")
    assert correlation(sheet(tmp_path, "a.mat", t_r="n/a")).matrix == expected()


def test_a_cifti_atlas_without_a_surface_gives_the_centres_of_its_voxels(tmp_path):
    voxels = cifti2.BrainModelAxis.from_mask(np.ones(SHAPE), "thalamus_left", AFFINE)
    dlabel(tmp_path / "atlases/atlas-A/atlas-A_space-fsLR_dseg.dlabel.nii", stored.NAMES, voxels)
    xcp_d(tmp_path, "space-fsLR_seg-A_timeseries.tsv")
    assert parcels_of({"input_dir": tmp_path}).positions == POINTS


def test_a_tools_series_follow_its_own_atlas_under_other_names(tmp_path):
    names = [f"Parcel_{k}" for k in KS]
    atlas = dlabel(tmp_path / "space-fsLR_atlas-A_den-91k_dseg.dlabel.nii", names, LEFT + RIGHT)
    run = xcp_d(tmp_path, "space-fsLR_atlas-A_timeseries.tsv")
    assert parcels_of({"input_dir": tmp_path}).names == stored.NAMES
    assert correlation({"input_dir": tmp_path}).matrix == expected()
    given = sheet(tmp_path, run, table=None) | {"parcels.atlas": atlas}
    assert "labels its series with L area a" in problems(given)


@pytest.mark.parametrize(
    ("label", "name", "message"),
    [
        ("400Parcels7Networks", "schaefer400", ""),
        ("900Parcels7Networks", "schaefer900", "orders the parcels differently"),
        ("100Parcels17Networks", "schaefer100x17", "orders the parcels differently"),
        ("400Parcels7Networks", "schaefer400x17", "but the series are in"),
    ],
)
def test_a_named_atlas_serves_giga_connectome_only_in_the_same_order(
    tmp_path, monkeypatch, label, name, message
):
    atlas = str(study(tmp_path)["parcels.atlas"]), dict(zip(KS, map(Entry, NAMES), strict=True))
    monkeypatch.setattr(catalogue, "fetch_atlas", lambda _: atlas)
    run = xcp_d(tmp_path, f"seg-Schaefer2018{label}_timeseries.tsv", pd.DataFrame(CLEAN))
    given = sheet(tmp_path, run, table=None) | {"parcels.atlas": name}
    assert message in problems(given) if message else parcels_of(given).names == NAMES


def declared_mat(path):
    """Compressed, and without the values that its shape declares."""
    savemat(stream := BytesIO(), {"ts": np.zeros((77, 99))})
    head, array = stream.getvalue()[:128], stream.getvalue()[128:]
    array = array.replace(np.int32([77, 99]).tobytes(), np.int32([19_000, 19_000]).tobytes())
    packed = zlib.compress(array)
    path.write_bytes(head + np.int32([15, len(packed)]).tobytes() + packed)


def declared_hdf5(path):
    stored.as_hdf5(path)
    with h5py.File(path, "r+") as file:
        file.create_dataset("more", (100_000, 100_000), "f8", compression="gzip")


@pytest.mark.parametrize(
    ("name", "write", "message"),
    [
        ("a.npy", lambda p: np.save(p, np.ones((COUNT, 20_001), "i1")), "limit of 20,000 rows"),
        ("a.txt", lambda p: p.write_text("1 2 3 4\n" * 100_000), "limit of 20,000 rows"),
        ("a.csv", lambda p: p.write_text(("1," * 100_000 + "\n") * 5), "20,000 columns"),
        (
            "a.npz",
            lambda p: np.savez_compressed(p, np.ones((5000, 4001), "i1")),
            "20,005,000 values",
        ),
        ("a.mat", declared_mat, "limit of 20,000,000"),
        ("a.mat", declared_hdf5, "limit of 20,000,000 values"),
    ],
)
def test_a_file_over_a_limit_is_refused(tmp_path, name, write, message):
    write(tmp_path / name)
    assert message in problems(sheet(tmp_path, name))


def test_too_many_parcels_and_too_much_of_one_subject_are_refused(tmp_path, monkeypatch):
    np.save(tmp_path / "a.npy", CLEAN)
    assert "takes 10 to 2,000" in problems(
        sheet(tmp_path, "a.npy", table={"index": range(1, 2002)})
    )
    monkeypatch.setattr("nonpipe.study.parcels.survey.MAX_VALUES", CLEAN.size - 1)
    assert "its 120 volumes of 30 parcels are over" in problems(sheet(tmp_path, "a.npy"))


@pytest.mark.parametrize("band", [(0.01, 0.1), (0, 1 / 3)])
def test_the_fast_transforms_give_the_expansion_in_cosines(band):
    n = len(CLEAN)
    times, orders = np.arange(n), cosine_orders(n, stored.T_R, band)
    basis = np.exp(1j * np.pi * np.outer(times + 0.5, orders) / n)
    weights, trend = basis.real.T @ (CLEAN - CLEAN[0]), basis.real.T @ times[:, None]
    weights -= trend @ np.linalg.lstsq(trend, weights)[0]
    found = analytic_signal(CLEAN, stored.T_R, band, np.empty((n, 0)), np.ones(n, dtype=bool))
    assert found == pytest.approx(basis @ weights, abs=1e-8)
