"""Who takes part in the group network, and what its settings and comparisons do."""

from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import nibabel
import numpy as np
import pytest

from benchmarks.validation.subjects import InMemory
from nonpipe.config import layers
from nonpipe.config.settings import SweepSettings
from nonpipe.errors import Excluded
from nonpipe.export.names import Outputs
from nonpipe.export.network_map import _fragmented
from nonpipe.io import store
from nonpipe.simulate import Design, simulate_study
from nonpipe.spaces import Grid
from nonpipe.stages.comparisons import voxels as comparisons
from nonpipe.stages.lesions import in_network
from nonpipe.stages.network import modules as network_modules
from nonpipe.stages.network import robustness, voxels
from nonpipe.stages.network.ranking import GroupNetwork
from nonpipe.stages.subject import filter, modules, phase
from nonpipe.stages.summed.cohort import Cohort
from nonpipe.stages.summed.significance import at_borders
from nonpipe.study.comparisons.design import Comparison
from nonpipe.study.lesions import Lesion
from nonpipe.study.survey import find_study
from tests.running import only, volume
from tests.stages.chain import network_stages

pytestmark = pytest.mark.xdist_group("group network")
DESIGN = Design(subjects=1, trials=24, voxel_size=7, module_scale=0.9)
OUTPUTS = Outputs("task", None, "task", True)
SETTINGS = layers.resolve([("", {"couplings.method": "gaussian", "evidence.flips": 200})])


def first_stages(folder, design, spoil=None):
    """A simulated subject's records up to its modules. `spoil` may change its files first."""
    simulate_study(folder, design)
    if spoil:
        spoil(folder / "sub-01/func")
    subject = find_study(replace(SETTINGS, input_dir=str(folder))).subjects[0]
    scan, trials, _, time_series = phase.run(subject, SETTINGS.phase)
    filtered = filter.run(scan, trials, SETTINGS.err, None, time_series)
    store.save(folder / "first.npz", scan, trials, time_series, filtered)
    store.save_exclusion(folder / "later.npz", Excluded("it has no network"))
    return store.Records([folder / "first.npz", folder / "later.npz"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("subjects")


@pytest.fixture(scope="module")
def records(folder):
    """In the last four, the first module responds later."""
    designs = (replace(DESIGN, seed=k, condition_delays=(1.5 * (k >= 4),)) for k in range(8))
    return {str(k): first_stages(folder / str(k), design) for k, design in enumerate(designs)}


@pytest.fixture(scope="module")
def response(records):
    return voxels.run(records, 0.001)


@pytest.fixture(scope="module")
def planted(folder, records):
    return only(folder, "0/truth/*modules_dseg.nii.gz")


def test_the_number_of_modules_comes_from_the_data(response, planted):
    nodes = network_modules.run(response, replace(SETTINGS.modules, count=2), 3000)
    truth = volume(planted).ravel()
    pairs = set(zip(nodes.modules, truth[nodes.voxels], strict=True))
    assert sorted(label for _, label in pairs if label) == [1, 2, 3]
    assert np.isin(np.flatnonzero(truth), nodes.voxels).mean() > 0.95


def test_the_limit_on_nodes_holds_and_an_atlas_overrides(response, planted, tmp_path):
    assert (
        np.bincount(network_modules.run(response, SETTINGS.modules, 121).modules)[1:].tolist()
        == [40] * 3
    )
    with pytest.raises(Excluded, match=r"Raise group_network\.max_nodes"):
        network_modules.run(response, SETTINGS.modules, 50)
    image = nibabel.load(planted)
    merged = np.minimum(image.get_fdata(), 2) * 7
    nibabel.Nifti1Image(merged, image.affine).to_filename(atlas := tmp_path / "atlas.nii")
    nodes = network_modules.run(response, replace(SETTINGS.modules, atlas=str(atlas)), 3000)
    assert nodes.regions.tolist() == [14, 7]


def test_a_weak_subject_takes_part_but_not_one_with_wrong_onsets_or_no_data(records, tmp_path):
    def delay(func):
        header, *lines = (events := only(func, "*_events.tsv")).read_text().splitlines()
        cells = (line.partition("\t") for line in lines[:-1])
        events.write_text("\n".join([header, *(f"{float(a) + 6}\t{b}" for a, _, b in cells)]))

    weak = first_stages(tmp_path / "weak", replace(DESIGN, seed=20, amplitude=0.12))
    with pytest.raises(Excluded):
        modules.run(weak.load(phase.Scan), weak.load(filter.FilteredVoxels), SETTINGS.modules)
    late = first_stages(tmp_path / "late", replace(DESIGN, seed=21), delay)
    store.save_exclusion(tmp_path / "cut.npz", Excluded("its image is cut short"))
    others = {"weak": weak, "late": late, "cut": store.Records([tmp_path / "cut.npz"])}
    selected = voxels.run(others | records, 0.001)
    assert selected.labels == ["weak", *records]
    reasons = dict(zip(selected.left_out, selected.reasons, strict=True))
    assert "cut short" in reasons["cut"]
    assert "with the onsets moved by" in reasons["late"]

    # Neither of them costs two sound subjects their modules.
    few = voxels.run(others | {label: records[label] for label in "01"}, 0.001)
    assert few.labels == ["weak", "0", "1"]
    assert network_modules.run(few, SETTINGS.modules, 3000).modules.max() == 3


def test_one_short_field_of_view_removes_no_region(records, response, tmp_path):
    def crop(func):
        mask = nibabel.load(path := only(func, "*_mask.nii.gz"))
        kept = mask.get_fdata()
        kept[:, : mask.shape[1] // 3] = 0
        nibabel.Nifti1Image(kept, mask.affine).to_filename(path)

    short = {"short": first_stages(tmp_path / "short", replace(DESIGN, seed=22), crop)} | records
    selected = voxels.run(short, 0.001)
    assert (
        np.mean(short["short"].load(phase.Scan).columns(selected.space, selected.voxels) < 0) > 0.2
    )
    assert np.isin(response.voxels, selected.voxels).mean() > 0.97
    nodes, *_, network, _ = network_stages(selected, short, SETTINGS, OUTPUTS)
    assert nodes.modules.max() == 3
    assert network.k_in.mean() == pytest.approx(5, abs=0.02)


@pytest.mark.parametrize(
    "change",
    [{"resamples": 20}, {"max_nodes": 150}, {"fdr": 1e-12}],
    ids=lambda change: next(iter(change)),
)
def test_every_setting_is_used(records, change):
    def probability(**changes):
        asked = replace(SETTINGS.group_network, **{"resamples": 10} | changes)
        response = voxels.run(records, asked.fdr)
        settings = replace(SETTINGS, group_network=asked)
        stages = network_stages(response, records, settings, OUTPUTS)
        return next(r for r in stages if isinstance(r, GroupNetwork)).probability.tolist()

    assert probability(**change) != probability()


def test_a_later_response_in_one_group_is_found_there_in_seconds(records, response, planted):
    later = [float(k >= 4) for k in range(8)]
    design = Comparison("group", ["early", "late"], list(records), later, [], [[]] * 8)
    notes, differences, _ = comparisons.run(
        response, store.Records([]), records, [design], None, 500, 0
    )
    assert [test.measure for test in differences] == ["phase", "amplitude"]
    assert "The influence of voxels is not compared" in notes.lines[0]
    truth, delay = volume(planted).ravel()[differences[0].locations], differences[0]
    assert delay.estimate.effect[truth == 1].mean() == pytest.approx(1.5, abs=0.4)
    assert abs(delay.estimate.effect[truth > 1].mean()) < 0.4
    assert set(truth[delay.p_values < 0.05]) - {0} == {1}


def compared(records):
    """The second half of the subjects against the first."""
    second = [float(2 * k >= len(records)) for k in range(len(records))]
    design = Comparison("group", ["a", "b"], list(records), second, [], [[]] * len(records))
    response = voxels.run(records, 0.001)
    notes, found, _ = comparisons.run(response, store.Records([]), records, [design], None, 500, 0)
    return " ".join(notes.lines), {test.measure: test for test in found}


def test_longer_events_with_the_same_images_are_no_difference_in_latency(records, tmp_path):
    def lengthen(func):
        (path := only(func, "*_events.tsv")).write_text(path.read_text().replace("\t0.2", "\t2.2"))

    designs = {f"long{k}": replace(DESIGN, seed=k, condition_delays=(0,)) for k in range(4)}
    longer = {k: first_stages(tmp_path / k, design, lengthen) for k, design in designs.items()}
    assert longer["long0"].load(phase.Scan).block_duration == pytest.approx(2.2)
    _, found = compared({k: records[k] for k in "0123"} | longer)
    assert np.abs(found["phase"].estimate.effect).max() < 0.05


def test_patients_who_do_not_respond_are_named_and_lower_the_amplitude(records, tmp_path):
    designs = {f"flat{k}": replace(DESIGN, seed=30 + k, amplitude=0) for k in range(2)}
    notes, found = compared(
        records | {k: first_stages(tmp_path / k, d) for k, d in designs.items()}
    )
    assert "are included in the comparisons of phase and amplitude: flat0, flat1" in notes
    assert len(found["amplitude"].design.labels) == 10
    assert found["amplitude"].estimate.effect.mean() < -0.1


def test_a_network_without_interlinks_has_no_probability_and_no_regions(records, response):
    settings = replace(SETTINGS, network=replace(SETTINGS.network, k_out=0))
    *_, network, regions = network_stages(response, records, settings, OUTPUTS)
    assert np.isnan([*network.probability, network.reliability]).all()
    assert not len(regions.peaks)


@pytest.mark.parametrize(("k_in", "fragmented"), [(1, True), (12, False)])
def test_a_network_that_is_fragmented_before_any_lesion_has_no_damage(
    records, response, k_in, fragmented
):
    settings = replace(SETTINGS, network=replace(SETTINGS.network, k_in=k_in))
    stages = InMemory(tuple(network_stages(response, records, settings, OUTPUTS)))
    notes = _fragmented(stages.load(network_modules.GroupNodes), stages.load(GroupNetwork))
    assert ("fragmented before any lesion" in "".join(notes)) == fragmented
    stages = InMemory((response, *stages.records))
    found, _ = robustness.run(stages, settings.network, 3, SweepSettings([], [], []), 0)
    assert set(np.isnan(found.damage)) == {fragmented}
    with pytest.raises(Excluded, match="fragmented") if fragmented else nullcontext():
        assert in_network.run(stages, [Lesion("all", [0, 0, 0, 30])], 0)[0].p_value > 0


def test_voxels_at_a_border_are_not_tested_where_the_gap_is_below_the_smoothing():
    grid = Grid((12, 1, 1), np.diag([3.0, 3, 3, 1]))
    scan = SimpleNamespace(space=grid, total_fwhm=7)
    nodes = SimpleNamespace(voxels=np.arange(12), modules=np.repeat([1, 2], 6))
    subject = SimpleNamespace(load=lambda kind: nodes if kind is modules.Nodes else scan)
    cohort = Cohort(["1"], "1", scan, nodes.voxels, np.arange(12)[None], [], [])
    assert np.flatnonzero(at_borders(cohort, {"1": subject}, 0)).tolist() == [4, 5, 6, 7]
    assert not at_borders(cohort, {"1": subject}, "auto").any()
