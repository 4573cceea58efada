"""What a run on one or two subjects says, in its report and on the console."""

import re

import pytest

from tests.report.browsing import opened
from tests.running import nonpipe

TOO_FEW = "Too few subjects to test the"
OF_A_GROUP = re.compile(r"group|summed(?! couplings)|(over|across) subjects|subjects'", re.I)

pytestmark = pytest.mark.xdist_group("few_subjects")


@pytest.fixture(scope="module")
def one_subject(small_study, tmp_path_factory):
    """The output folder, and the console's text."""
    out = tmp_path_factory.mktemp("one") / "out"
    settings = ["--set", "couplings.method=gaussian", "--set", "report.figure_formats=[svg]"]
    return out, nonpipe("run", small_study, out, "--participant-label", "01", *settings)


def test_a_report_on_one_subject_speaks_of_no_group(one_subject):
    out, _ = one_subject
    with opened(out / "report.html") as page:
        shown = "nav, h1, h2, h3, th, figcaption, label, .verdict, #paragraph"
        texts = page.locator(shown).all_text_contents()
        texts += page.locator("figure img").evaluate_all("all => all.map(image => image.alt)")
        page.locator("#readout", has_text="x, y, z").wait_for()
        page.get_by_label("Excess above 0").check()
        page.locator("#regions button").first.click()
        assert page.get_by_label("Excess above 0").is_checked()
    for figure in out.glob("[gs]*/**/*.svg"):
        texts += re.findall(r">([^<>]+)</(?:text|tspan)>", figure.read_text("utf-8"))
    assert "Collective influence, sub-01" in texts
    assert not [text for text in texts if OF_A_GROUP.search(text)]


def test_too_few_subjects_is_stated_once(one_subject):
    out, console = one_subject
    for text in (console, (out / "report.html").read_text("utf-8")):
        assert text.count(TOO_FEW) == 1
        assert text.count("no p-value can fall below") == 1
        assert text.count("so it is descriptive only") == 1
