"""The reports of real runs, as a browser shows them."""

import json
import re
import shutil
from pathlib import Path

import nibabel
import numpy as np
import pytest

from nonpipe.simulate import Design, simulate_study
from tests.report.browsing import assert_fits, opened
from tests.running import nonpipe, only, rows

RUNS = [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in ("demo", "real")]


@pytest.fixture(params=RUNS)
def run(request):
    return request.getfixturevalue(request.param)


def readout(page, title=("Summed over subjects", "Single subject")):
    """The viewer's position in mm, and then the values there of the maps under a title."""
    place, *lines = page.locator("#readout", has_text="x, y, z").inner_text().splitlines()
    text = " ".join([place, *(line for line in lines if line.startswith(title))]).replace("−", "-")
    return [float(number) for number in re.findall(r"-?[\d.]+(?:e-\d+)?", text)]


def slices(page):
    return page.evaluate("document.getElementById('slices').toDataURL()")


def test_the_viewer_follows_clicks_and_reads_the_map(run, tmp_path):
    regions = rows(only(run, "group/*_regions.tsv"))
    # Alone in another folder, as when it is sent to a colleague.
    with opened(Path(shutil.copy(run / "report.html", tmp_path))) as page:
        readout(page)
        for number in (3, 0):
            page.locator("#regions button").nth(number).click()
            expected = [float(regions[number][key]) for key in ("x", "y", "z", "r_ci")]
            assert readout(page)[:4] == pytest.approx(expected, abs=0.11)

        before = slices(page)
        page.get_by_label("Excess above 0").check()
        page.wait_for_function("() => document.getElementById('overlay').complete")
        page.evaluate("() => new Promise(requestAnimationFrame)")
        assert slices(page) != before

        before, canvas, seen = slices(page), page.locator("#slices"), []
        box = canvas.bounding_box()
        for x, y in ((0.76, 0.7), (0.94, 0.3)):  # in the axial slice: back left, then front right
            canvas.click(position={"x": x * box["width"], "y": y * box["height"]})
            seen.append(readout(page))
        assert slices(page) != before
        assert seen[0][0] + 30 < seen[1][0]
        assert seen[0][1] + 30 < seen[1][1]

        with page.expect_download() as saved:
            page.locator("#explore a.download").click()
        assert rows(saved.value.path()) == regions


def test_a_narrow_page_holds_every_panel_and_warning(run):
    receipt = json.loads(max(run.glob("work/*/sub-*/subject.receipt.json")).read_text())
    name = f"sub-{receipt['row']['subject']}"
    with opened(run / "report.html", width=390) as page:
        page.locator("#subjects table").get_by_text(name).click()
        section = page.locator(f"#{name}")
        assert section.locator("img:visible").count() == 9
        assert section.locator(".warnings li").all_inner_texts() == receipt["warnings"]
        readout(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        files = page.locator("[data-save]").evaluate_all("b => b.map(b => b.dataset.save)")
        names = page.locator(".download").evaluate_all(
            "a => a.map(a => a.download).filter(Boolean)"
        )
        assert_fits(page)
    assert sorted(files) == sorted(path.name for path in run.glob("[gs]*/**/*.png"))
    assert len(set(names)) == len(names)


@pytest.mark.xdist_group("demo")
def test_the_first_screen_gives_the_result_and_its_limits(demo):
    network, summed = (
        np.count_nonzero(
            nibabel.load(only(demo, f"{place}/*pfwe_statmap.nii.gz")).get_fdata() < 0.05
        )
        for place in ("group/network", "group")
    )
    with opened(demo / "report.html") as page:
        for words in ("Simulated data", "8 of 8 subjects", "What to report", "Excluded"):
            assert page.get_by_text(words).first.bounding_box()["y"] < 800
        assert [
            image.bounding_box()["y"] < 600 for image in page.locator("#summary img").all()
        ] == [True, True]
        assert f"in {network:,} voxel" in page.inner_text("#summary .verdict")
        assert f"in {summed:,} voxel" in page.inner_text("#summed .verdict")
        assert "Limitations" in page.inner_text("#summed")
        assert page.locator("#influencers .significant").count() == 3
        page.locator("#influencers button").nth(2).click()
        third = rows(only(demo, "group/network/*_regions.tsv"))[2]
        expected = [
            float(third[key]) for key in ("x", "y", "z", "probability", "connectivity", "p_fwe")
        ]
        assert readout(page, "Group network") == pytest.approx(expected, rel=0.01)
        assert "MNI template" in page.inner_text("#explore")
    assert 2 * (demo / "report.html").stat().st_size < 25e6  # a bound on 16 subjects


@pytest.mark.xdist_group("real")
def test_one_subject_is_shown_on_its_own_brain_and_claims_nothing(real):
    text = (real / "report.html").read_text("utf-8")
    assert "overlaid on the mean image of sub-02." in text
    assert "Too few subjects to test the CI map, so it is descriptive only" in text
    assert "The modules are estimated from few trials." in text
    assert "Do not interpret the peaks of one subject" in text
    assert "Simulated data" not in text


@pytest.mark.xdist_group("demo")
def test_the_viewers_controls(demo):
    with opened(demo / "report.html") as page:
        start, whole = readout(page), slices(page)
        assert not page.locator("#caution").is_visible()
        page.fill("#threshold-value", "1")
        at_the_top = slices(page)
        page.fill("#threshold-value", "1.1")
        assert whole != at_the_top != slices(page)
        page.locator("#regions button").first.click()
        assert page.get_by_label("Summed CI", exact=True).is_checked()
        assert page.input_value("#threshold-value") == "0"
        page.locator("#influencers button").first.click()
        assert page.input_value("#threshold-value") == "1.1"
        canvas = page.locator("#slices")
        canvas.dispatch_event("pointermove", {"pointerType": "touch", "buttons": 1, "clientX": 200})
        assert canvas.evaluate(
            "c => c.dispatchEvent(new KeyboardEvent('keydown', {key: 'ArrowLeft', altKey: true, "
            "cancelable: true}))"
        )
        assert readout(page) == start
        volumes = json.loads(page.text_content("#volumes"))
        connector = nibabel.load(only(demo, "group/*stat-connector_statmap.nii.gz")).get_fdata()
        assert len(volumes["nodes"]) >= np.count_nonzero(connector > 0)
        assert "The repetition time was 1.5 s" in page.inner_text("#network-paragraph")
        assert re.search(r"response range, from [\d.–]+ to", page.inner_text("#network-paragraph"))

        page.get_by_label("All influencer probability").check()
        assert "not thresholded by a test" in page.inner_text("#caution")
        button = page.locator("#influencers button").first
        button.evaluate("button => button.scrollIntoView({block: 'center'})")
        at_the_table = page.evaluate("scrollY")
        button.click()
        assert page.get_by_label("All influencer probability").is_checked()
        box = page.locator("#readout").bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] <= 800
        for key in ("ArrowRight", "ArrowDown", "PageUp"):
            page.keyboard.press(key)
        assert np.subtract(readout(page)[:3], start[:3]).tolist() == [3, -3, 3]
        page.go_back()
        page.wait_for_function(f"() => Math.abs(scrollY - {at_the_table}) < 2")


@pytest.mark.xdist_group("demo")
def test_long_tables_say_so_and_each_module_names_its_counterpart_in_the_network(demo):
    with opened(demo / "report.html") as page:
        more = page.locator("#explore .more")
        assert (
            more.inner_text()
            == f"Show more of the {len(rows(only(demo, 'group/*_regions.tsv')))} rows"
        )
        box = page.locator("#explore .scroll")
        before = box.bounding_box()["height"]
        more.click()
        assert box.bounding_box()["height"] > before
        more.click()
        assert 0 <= box.bounding_box()["y"] < 800
        shown = [row.split("\t") for row in page.locator("#group tbody tr").all_inner_texts()]
    network = {row["index"]: row for row in rows(only(demo, "group/network/*_dseg.tsv"))}
    summed = rows(only(demo, "group/*_dseg.tsv"))
    for (number, _, _, centre, _, counterpart), row in zip(shown, summed, strict=True):
        assert number == row["index"]
        assert float(centre.split(", ")[1].replace("−", "-")) == pytest.approx(
            float(network[counterpart]["y"]), abs=4
        )


@pytest.mark.slow
def test_a_null_result_gets_no_instructions_for_a_positive_one(tmp_path):
    design = Design(subjects=2, trials=18, voxel_size=7, module_scale=0.9, coupling="none")
    simulate_study(tmp_path / "study", design)
    nonpipe("run", tmp_path / "study", tmp_path / "out", "--set", "couplings.method=gaussian")
    with opened(tmp_path / "out/report.html") as page:
        readout(page)
        assert "Report a null result" in page.inner_text("#summary")
        assert "White circles" not in page.inner_text("#summary")
        assert "this map is empty" in page.inner_text("#caution")
        assert "warning" in page.locator("#subjects tbody td:last-child").first.inner_text()


@pytest.mark.slow
def test_names_stay_text_in_the_page_and_in_tables(tmp_path):
    task, condition = "=<script>alert(1)</script>\"'", "=</script><img src=x onerror='alert(2)'>"
    contrast, region = '=SUM(1)<script>"', "=1+1<script>alert('3')</script>"
    study, out = tmp_path / "a <script> \"b\" 'c'", tmp_path / "out <script>'"
    design = Design(
        subjects=2, trials=24, voxel_size=6, module_scale=0.75, condition_delays=(0, 0.3)
    )
    simulate_study(study, design)
    for events in study.glob("sub-*/func/*_events.tsv"):
        events.write_text(events.read_text().replace("condition1", condition))
    sheet = ["subject\tbold\tevents"]
    for label in ("01", "02"):
        files = (only(study, f"sub-{label}/func/*_{end}") for end in ("bold.nii.gz", "events.tsv"))
        sheet.append("\t".join([label, *(str(file.relative_to(study)) for file in files)]))
    (study / "runs.tsv").write_text("\n".join(sheet))
    atlas = only(study, "truth/*modules_dseg.nii.gz")
    names = "".join(f"{index}\t{region}\n" for index in (1, 2, 3))
    atlas.with_suffix("").with_suffix(".tsv").write_text(f"index\tname\n{names}")
    settings = {
        "select": {"task": task},
        "couplings": {"method": "gaussian"},
        "evidence": {"reliability": False, "significance": False},
        "conditions": {"contrasts": {contrast: [1, -1]}},
        "report": {"atlas": str(atlas)},
    }
    (tmp_path / "settings.json").write_text(json.dumps(settings))
    nonpipe("run", study / "runs.tsv", out, "--configfile", tmp_path / "settings.json")

    cells = [
        cell for path in out.glob("[gs]*/**/*.tsv") for row in rows(path) for cell in row.values()
    ]
    assert {f"'{contrast}", f"'{region}"} <= set(cells)
    assert not [cell for cell in cells if cell.startswith("=")]
    with opened(out / "report.html") as page:
        readout(page)
        assert task in page.title()
        assert task in page.inner_text("h1")
        assert condition in page.inner_text("#input")
        assert study.name in page.inner_text("#input")
        assert {contrast, region} <= set(page.locator("td").all_inner_texts())
        assert "was not tested" in page.inner_text("#summed .verdict")
