"""The methods paragraph and its departures follow the settings."""

import pytest
import yaml

from nonpipe import __version__
from nonpipe.config import layers
from nonpipe.report.references import references
from nonpipe.report.voxels.departures import departures
from nonpipe.report.voxels.methods import contrasts_paragraph, methods_paragraph
from tests.running import ROOT

TIMINGS = [
    {"trials": n, "t_r": [1.5], "period": 12.0, "reference": "sinusoid", "window": [2.1, 10.1]}
    for n in (40, 38)
]


def resolved(*assignments):
    return layers.resolve(map(layers.parse_assignment, assignments))


def paragraph(settings, tested=2):
    return methods_paragraph(settings, TIMINGS, total=3, tested=tested, simulated=False)


def test_the_paragraph_says_what_was_regressed_out_and_which_contrasts_were_tested():
    def said(*confounds):
        timings = [TIMINGS[0] | {"confounds": confounds, "fwhm": 10.6}]
        return methods_paragraph(resolved(), timings, 1, 1, False)

    assert "No confounds were regressed out" in said(False, False)
    assert "regressed out in 1 of 2 runs" in said(True, False)
    assert "within 10.6 mm of another module" in said(True)
    settings = resolved("conditions.contrasts={late: [-1, 1]}")
    assert "(late: [-1, 1])" in contrasts_paragraph([{"contrast": "late", "p_fwe": 0.2}], settings)
    assert not contrasts_paragraph([{"contrast": "late", "p_fwe": None}], settings)


def test_the_paragraph_gives_the_design_and_the_version():
    text = paragraph(resolved())
    assert "2 of 3 subjects, from 38–40 trials with a period of 12 s" in text
    assert "between 2.1 and 10.1 s" in text
    assert f"nonpipe {__version__}" in text


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("seed=5", "seed 5"),
        ("phase.detrend=trial", "linear trend was removed from each trial"),
        ("phase.smoothing_fwhm=0", "not smoothed"),
        ("phase.confounds=tissue", "white matter and CSF"),
        ("phase.confounds=[a, b]", "regressed out: a, b."),
        ("err.scope=group", "each subject and condition"),
        ("err.min_fraction=0.8", "80%"),
        ("err.fdr=0.01", "rate of 0.01"),
        ("modules.count=auto", ". Modules of at least"),
        ("modules.min_size=44", "44 voxels"),
        ("modules.max_voxels=2500", "2,500 voxels"),
        ("modules.atlas=some/where/areas.nii", "regions of areas.nii"),
        ("modules.percolation=all_pairs", "between all voxels"),
        ("modules.gap=9", "within 9 mm"),
        ("modules.scope=group", "pooled trials"),
        ("couplings.method=gaussian", "small-angle"),
        ("couplings.method=paper", "gradient ascent"),
        ("couplings.ridge=2.5", "penalty of 2.5"),
        ("network.k_in=4", "4 within"),
        ("network.k_out=1", "and 1 between modules."),
        ("influence.radius=2", "radius 2"),
        ("influence.stop_fraction=0.02", "than 2% of"),
        ("influence.rank_by=reinsertion", "order of reinsertion"),
        ("influence.resamples=9", "9 bootstrap resamples"),
        ("map.top_fraction=0.1", "top 10%"),
    ],
)
def test_each_setting_reaches_the_paragraph(assignment, words):
    assert words in paragraph(resolved(assignment))
    assert words not in paragraph(resolved())


def test_centring_is_stated_only_if_it_was_done():
    assert "centred on their circular mean" in paragraph(resolved())
    assert "centred" not in paragraph(resolved("couplings.centre=false"))


def test_each_kind_of_design_has_its_fit():
    timings = [TIMINGS[0], TIMINGS[1] | {"reference": "predicted"}]
    text = methods_paragraph(resolved(), timings, total=2, tested=2, simulated=False)
    assert "For periodic designs, a sine" in text
    assert "For non-periodic designs, the events" in text


def test_only_what_was_done_is_cited():
    def cited(*arguments):
        return [work.split()[0] for work in references(paragraph(*arguments))]

    assert cited(resolved()) == [
        "Benjamini",
        "Freedman",
        "Hotelling",
        "Huh",
        "Morone",
        "Nichols",
        "Westfall",
    ]
    assert cited(resolved("err.fdr=null"), 0) == ["Morone"]
    assert "Nichols" not in cited(resolved(), None)


def test_the_papers_settings_leave_no_departure_that_a_setting_could_undo():
    settings = layers.resolve([layers.read_layer(ROOT / "config/paper.yaml")])
    assert {undo for _, undo in departures(settings)} == {None}


def test_each_departure_is_undone_by_the_setting_that_it_names():
    changed = (
        "network.k_in=4",
        "influence.resamples=2",
        "modules.atlas=areas.nii",
        "modules.scope=group",
    )
    undoable = [(text, undo) for text, undo in departures(resolved(*changed)) if undo]
    assert len(undoable) == 14
    for text, undo in undoable:
        assert text not in dict(departures(resolved(*changed, undo.replace(": ", "="))))


def test_the_citation_file_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == __version__
