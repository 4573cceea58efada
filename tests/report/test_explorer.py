"""The report of parcels in a real browser: its explorer, its downloads, and unusual studies."""

import gzip
import io
import json
import shutil
import time

import nibabel
import numpy as np
import pandas as pd
import pytest
from nibabel import cifti2
from PIL import Image
from scipy.spatial import KDTree

from nonpipe.export.names import Outputs
from nonpipe.export.parcel_scalars import write_scalars
from nonpipe.export.writer import Writer
from nonpipe.io.gifti import read_mesh
from nonpipe.simulate.parcels import ParcelBrain, ParcelDesign
from nonpipe.study.images.surfaces import FSAVERAGE5, nilearn_file
from tests.parcels.stored import BRAIN, COUNT, NAMES, TABLE, ptseries, sheet, surveyed
from tests.parcels.stored_matrices import sheet as matrix_sheet
from tests.report.browsing import assert_fits, opened
from tests.running import nonpipe, only

HOSTILE = "<img src=x onerror=alert(1)>"
QUICK = {"parcels.k_in": [4], "parcels.k_out": [1], "parcels.resamples": 2, "evidence.flips": 200}


def run(folder, given, **settings):
    given = {key: str(path) for key, path in given.items() if path}
    samples, config = given.pop("samples"), folder / "settings.json"
    config.write_text(json.dumps(QUICK | given | settings))
    return folder / "out", nonpipe("run", samples, folder / "out", "--configfile", config)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """One subject has no signal, one is noise, and one has a global artefact. No group differs."""
    folder, rng = tmp_path_factory.mktemp("explorer"), np.random.default_rng(0)
    series = [BRAIN.series(k) for k in range(16)]
    series[0] = np.zeros_like(series[0])
    series[1] = rng.normal(size=series[1].shape)
    series[2] = series[2] + 1.5 * series[2].std() * rng.normal(size=(len(series[2]), 1))
    for k, own in enumerate(series):
        np.save(folder / f"{k}.npy", own)
    table = TABLE | {
        "name": [*NAMES[:-1], HOSTILE],
        "network": np.take(["", "默认", "Visual"], BRAIN.modules),
    }
    columns = {"arm": [*"ab"] * 8, "age": rng.uniform(20, 60, 16).round(1)}
    given = sheet(folder, *(f"{k}.npy" for k in range(16)), table=table, **columns)
    asked = {"compare": ["arm", "age"], "covariates": ["arm", "age"]}
    more = {"report.figure_formats": ["svg"], "parcels.k_in": [3, 4, 5], "parcels.resamples": 4}
    out, said = run(folder, given, participants=asked, lesions={"two": NAMES[:2]}, **more)
    (alone := folder / "sent").mkdir()
    shutil.copy(out / "report.html", alone)
    return out, alone / "report.html", said


def table(out, pattern):
    return pd.read_csv(only(out, f"group/{pattern}"), sep="\t", dtype={"subject": str})


def exploring(page):
    page.locator("#explorer").scroll_into_view_if_needed()
    page.wait_for_selector("#explorer.ready")
    return page


def column(page, heading):
    """Its cells in the rows that are shown."""
    place = page.locator("#parcel-table th").all_inner_texts().index(heading)
    return page.locator(
        f"#parcel-table tbody tr:visible td:nth-child({place + 1})"
    ).all_inner_texts()


def numbers(texts):
    return [float(text.replace("−", "-")) for text in texts]


def drawn(page):
    """The brain's values, by the places of its parcels."""
    trace = page.evaluate("(({customdata, marker}) => [customdata, marker.color])(brain.data[0])")
    return dict(zip(*trace, strict=True))


together = pytest.mark.xdist_group("explorer")


@together
def test_the_table_the_brain_and_the_details_follow_each_other(study):
    out, nodes = study[0], table(study[0], "parcels/*_nodes.tsv")
    with opened(study[1]) as page:
        exploring(page).get_by_role("button", name="Excess", exact=True).click()
        assert numbers(column(page, "Excess")) == sorted(nodes["excess"].round(3))
        page.get_by_role("button", name="Excess", exact=True).click()
        excess = nodes.set_index("name")["excess"].round(3)
        assert excess[column(page, "Parcel")].tolist() == sorted(excess, reverse=True)

        page.fill("#parcel-search", "LEFT visual")
        found = nodes[nodes["region"].str.contains("left") & (nodes["module"] == "Visual")]
        assert sorted(column(page, "Parcel")) == sorted(found["name"]) != []
        assert sorted(drawn(page)) == found.index.tolist()

        page.fill("#parcel-search", NAMES[5])  # the one parcel that is left is what a click means
        box = page.locator("#brain").bounding_box()
        page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + 0.45 * box["height"], steps=3)
        page.locator("#pointed", has_text=NAMES[5]).wait_for()
        page.mouse.down(), page.mouse.up()
        page.locator("#parcel-table .chosen", has_text=NAMES[5]).wait_for()
        assert page.inner_text("#parcel-name") == f"{NAMES[5]} ({nodes['region'][5]})"
        assert page.evaluate("brain.data[2].x") == pytest.approx([nodes["x"][5]])
        values = table(out, "parcels/*_values.tsv").query(f"name == '{NAMES[5]}'")["influence"]
        shown = page.evaluate("document.getElementById('parcel-chart').data[0].y")
        assert shown == pytest.approx(values.tolist(), abs=0.003)

        edges = table(out, "parcels/*_edges.tsv").query(
            f"'{NAMES[5]}' in source or '{NAMES[5]}' in target"
        )
        highest = f"{edges['frequency'].max():.0%}"
        assert highest in page.locator("#parcel-partners li").first.inner_text()
        partner = page.locator("#parcel-partners button").first.inner_text()
        page.locator("#parcel-partners button").first.click()
        assert page.inner_text("#parcel-name") == partner
        assert len(column(page, "Parcel")) == COUNT
        page.locator("#parcel-table").get_by_text(HOSTILE).click()
        assert page.inner_text("#parcel-name").startswith(HOSTILE)


@together
def test_the_keyboard_reaches_everything_and_each_map_has_its_signed_values(study):
    out, nodes = study[0], table(study[0], "parcels/*_nodes.tsv")
    with opened(study[1]) as page:
        exploring(page).focus("#parcel-search")
        page.keyboard.press("Tab")
        before = page.evaluate("brain.layout.scene.camera.eye")
        page.keyboard.press("ArrowLeft")
        assert page.evaluate("brain.layout.scene.camera.eye")["y"] != pytest.approx(before["y"])
        page.locator("#parcel-table .chosen button").focus()
        page.keyboard.press("ArrowDown")
        assert page.inner_text("#parcel-name").startswith(column(page, "Parcel")[1])

        tests = table(out, "comparisons/*_parcels.tsv")
        t = tests.query("contrast == 'age' and measure == 'connectivity'")["statistic"]
        lesion = table(out, "lesions/*_parcels.tsv")
        cut_off = 100 * lesion["cut_off"].fillna(0) * (1 - lesion["lesioned"])
        maps = {"Excess": nodes["excess"], "Lesion two": cut_off, "age: connectivity": t}
        for name, expected in maps.items():
            page.select_option("#parcel-layer", label=name)
            assert pd.Series(drawn(page)).sort_index().tolist() == pytest.approx(
                expected.tolist(), rel=0.01
            )
        assert min(t) < 0 < max(t)
        assert sorted(numbers(column(page, "t"))) == sorted(t.round(2))
        assert page.evaluate("document.getElementById('parcel-chart').data[0].x.length") == 15


@together
def test_every_figure_table_and_text_can_be_taken_from_a_page_that_was_sent_alone(study):
    out = study[0]
    with opened(study[1]) as page:
        page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        saved = {}
        for control in page.locator("[data-save], a[download]").all():
            with page.expect_download() as event:
                control.evaluate("control => control.click()")
            saved[event.value.suggested_filename] = event.value.path().read_bytes()
            time.sleep(0.1)  # Chromium allows ten downloads in a second
        page.locator("#methods [data-copy]").click()
        page.get_by_text("Copied").wait_for()
        methods = page.evaluate("navigator.clipboard.readText()")
        assert page.locator("a[href]:not([href^='#'], [href^='data:'])").count() == 0
    for figure in (out / "group/figures").iterdir():
        if figure.suffix == ".svg":
            assert saved.pop(figure.name) == figure.read_bytes()
        else:
            pixels = Image.open(io.BytesIO(saved.pop(figure.name))).convert("RGB")
            np.testing.assert_array_equal(pixels, Image.open(figure))
            rim = np.array(pixels)
            assert rim[[0, -1]].min() == rim[:, [0, -1]].min() == 255, f"{figure.name} is clipped"
    assert len(saved) > 10
    for name, content in saved.items():
        assert content == (out / "group" / name.replace("_", "/", 1)).read_bytes()
    for words in (
        "repetition time was 1.5 s",
        "No confounds",
        "connectivity was its mean",
        "Zalesky",
    ):
        assert (words in methods) == (words != "Zalesky")
    assert "parcels.tsv" not in methods
    assert "Morone F, Roth K" in methods


@together
def test_doubtful_subjects_and_a_null_result_are_shown_for_what_they_are(study):
    assert "arm: no effect is significant" in study[2]
    assert "Glyph" not in only(study[0], "logs/*/group/report.log").read_text()
    with opened(study[1]) as page:
        rows = [
            row.split("\t") for row in page.locator("#quality-table tbody tr").all_inner_texts()
        ]
        verdicts = {subject: verdict for subject, verdict, *_ in rows}
        assert verdicts.pop("sub-1").startswith("excluded")
        assert "low similarity" in verdicts.pop("sub-2")
        assert "high mean phase correlation" in verdicts.pop("sub-3")
        assert set(verdicts.values()) == {"usual"}
        assert {row[7] for row in rows} == {"–"}  # censored volumes, where no motion was given
        assert "does not give head motion" in page.inner_text("#unchecked")
        assert page.locator("#comparisons figure").count() == 4
        assert (
            page.locator("#terms").bounding_box()["y"]
            < page.locator("#parcels .verdict").bounding_box()["y"]
            < 400
        )
        assert_fits(page)


def test_one_persons_matrix_without_coordinates_has_a_table_and_no_brain(tmp_path):
    np.save(tmp_path / "r.npy", np.corrcoef(BRAIN.series(0).T))
    given = matrix_sheet(tmp_path, ["r.npy"]) | {"parcels.table": None}
    out, said = run(tmp_path, given)
    assert "That is not tested." in said
    assert table(out, "parcels/*_nodes.tsv")["region"].isna().all()
    with opened(out / "report.html") as page:
        assert exploring(page).locator("#brain").count() == 0
        assert page.locator("#parcel-partners li").count() > 0
        assert "not judged" in page.inner_text("#quality-table")
        methods = page.inner_text("#methods-text")
        assert "Gaussian signals" in methods
        assert not [word for word in ("permut", "filtered", "AAL", "surrogate") if word in methods]
        assert_fits(page)


def test_a_study_on_the_surface_is_drawn_there_and_gets_a_pscalar(tmp_path):
    points, rng = read_mesh(nilearn_file("pial"))[0], np.random.default_rng(0)
    labels = KDTree(rng.choice(points, COUNT, replace=False)).query(points)[1] + 1
    sides = (np.arange(FSAVERAGE5), FSAVERAGE5)
    left, right = (
        cifti2.BrainModelAxis.from_surface(*sides, f"Cortex{s}") for s in ("Left", "Right")
    )
    keys = cifti2.LabelAxis(
        ["atlas"], [{k: (name, (0, 0, 0, 1)) for k, name in enumerate(["???", *NAMES])}]
    )
    atlas = tmp_path / "seg-Mine_dseg.dlabel.nii"
    cifti2.Cifti2Image(labels[None].astype("f4"), (keys, left + right)).to_filename(atlas)
    order = np.roll(np.arange(COUNT), 7)
    for k in range(2):
        ptseries(tmp_path / f"{k}.ptseries.nii", BRAIN.series(k)[:, order], np.take(NAMES, order))
    given = sheet(tmp_path, "0.ptseries.nii", "1.ptseries.nii", table=None) | {
        "parcels.atlas": atlas
    }
    out, _ = run(tmp_path, given)

    image = nibabel.load(only(out, "group/parcels/*_seg-Mine_stat-influence_statmap.pscalar.nii"))
    assert image.header.get_axis(1) == nibabel.load(tmp_path / "0.ptseries.nii").header.get_axis(1)
    nodes = table(out, "parcels/*_nodes.tsv")
    np.testing.assert_allclose(
        image.get_fdata().T, nodes[image.header.get_axis(0).name].iloc[order], atol=1e-6
    )
    assert json.loads(only(out, "sub-1/func/*.json").read_text())["Atlas"] == atlas.name
    with opened(out / "report.html") as page:
        assert "on the cortex" in page.locator("figcaption").first.inner_text()
        assert "30 parcels of the atlas Mine" in page.inner_text("#methods-text")

    parcels = surveyed(given).accepted().parcels.parcels  # from dense series, the atlas gives them
    writer = Writer(tmp_path, Outputs("dense", None, "dense", False))
    write_scalars(nodes, parcels, None, writer)
    axis = nibabel.load(tmp_path / writer.files[0]).header.get_axis(1)
    assert axis.name.tolist() == NAMES
    assert [sum(map(len, own.values())) for own in axis.vertices] == np.bincount(labels)[
        1:
    ].tolist()


@pytest.mark.slow
def test_a_thousand_subjects_fit_on_two_screens_and_in_one_small_page(tmp_path):
    design = ParcelDesign(parcels=12, modules=2, volumes=110, connectors=0)
    brain, rng, n = ParcelBrain(design), np.random.default_rng(0), 1000
    for k in range(n):
        series = brain.series(k)[k % 30 :]
        series[:, k % 12] *= k % 7 > 0 or k % 12 > 1
        np.save(tmp_path / f"{k}.npy", series)
    (tmp_path / "500.npy").unlink()
    columns = {"arm": rng.choice([*"ab"], n), "site": np.arange(n) % 3}
    given = sheet(
        tmp_path, *(f"{k}.npy" for k in range(n)), table={"index": range(1, 13)}, **columns
    )
    said = nonpipe("check", given["samples"], "--set", f"parcels.table={given['parcels.table']}")
    said = said.splitlines()
    assert said[0].startswith("problem: sub-501 is excluded")
    assert len(said) < 60
    asked = {"compare": ["arm"], "site": "site"}
    out, said = run(
        tmp_path,
        given,
        participants=asked,
        **{"parcels.resamples": 1, "evidence.reliability": False},
    )
    assert len(said.splitlines()) < 60
    assert (out / "report.html").stat().st_size < 5e6
    with opened(out / "report.html") as page:
        assert exploring(page).locator("#quality-table tbody tr").count() == n
        with page.expect_download() as event:
            page.locator("a[download$='_values.tsv.gz'], a[download$='_values.tsv']").click()
        content = event.value.path().read_bytes()
        content = (
            gzip.decompress(content) if event.value.suggested_filename.endswith("gz") else content
        )
        assert content == only(out, "group/comparisons/*_values.tsv").read_bytes()
        assert_fits(page)
