"""Every setting changes what the code that it is meant for gives. An error is no such change."""

from dataclasses import replace
from functools import cache

import nibabel
import pytest

from nonpipe.config import layers
from nonpipe.config.schema import SCHEMAS
from nonpipe.export import group_map
from nonpipe.export.names import Outputs
from nonpipe.export.writer import Writer
from nonpipe.io import store
from nonpipe.simulate import Design, simulate_study
from nonpipe.stages.seeds import subject_seed
from nonpipe.stages.subject import controls, couplings, filter, links, modules, phase, sweep
from nonpipe.stages.subject.result import gather
from nonpipe.study.survey import find_study
from nonpipe.theory.realisations import rare_inputs
from tests.running import only, tables
from tests.stages.chain import analyse_group, subject_stages
from tests.study.tiny import ONSETS, SPACE, Tiny, write_events, write_table

pytestmark = pytest.mark.xdist_group("settings")
# Each of these chooses other runs or events than the first of its two values does.
CHOICES = {
    "input_dir": ("study", "other"),
    "events_dir": ("events", "other events"),
    "select.subjects": ("01", "02"),
    "select.sessions": ("1", "2"),
    "select.task": ("beep", "flash"),
    "select.space": (SPACE, "T1w"),
    "select.resolution": ("2", "3"),
    "select.trial_types": ("tone", "click"),
    "select.type_column": ("trial_type", "kind"),
    "select.rows": ({"trial_type": "tone"}, {"trial_type": "click"}),
    "design.onset_unit": ("seconds", "volumes"),
}
CHANGES = {
    "seed": 1,
    "design.reference": "predicted",
    "design.slice_time_ref": 0.3,
    "design.period": 12.1,
    "design.t_r": 1.501,
    "phase.max_fd": 0.15,
    "phase.detrend": "trial",
    "phase.smoothing_fwhm": 5,
    "phase.confounds": "none",
    "err.window": [4, 8],
    "err.min_fraction": 0.95,
    "err.fdr": 1e-3,
    "modules.count": 2,
    "modules.min_size": 82,
    "modules.max_voxels": 60,
    "modules.atlas": "ATLAS",
    "modules.percolation": "all_pairs",
    "modules.gap": 40,
    "couplings.centre": False,
    "couplings.method": "montecarlo",
    "couplings.ridge": 5,
    "network.k_in": 3,
    "network.k_out": 0.1,
    "influence.radius": 1,
    "influence.stop_fraction": 0.3,
    "influence.rank_by": "reinsertion",
    "influence.resamples": 2,
    "map.top_fraction": 0.3,
    "evidence.reliability": False,
    "evidence.significance": False,
    "evidence.flips": 100,
    "conditions.order": ["condition2", "condition1"],
    "conditions.contrasts": {"a": [-1, 1]},
    "sweep.k_in": [2],
    "sweep.k_out": [2],
    "sweep.radius": [1],
    "report.atlas": "ATLAS",
}
# Tests below, of the workflow or of the study hold the results of these.
ELSEWHERE = {"samples", "output_dir", "modules.scope", "select.raw", "report.figure_formats"}
ELSEWHERE |= {"err.scope", "design.first_onset", "sweep.band"}
ELSEWHERE |= {"select.atlas", "select.denoising", "lesions", "phase.brain_mask"}
ELSEWHERE |= {
    key
    for key in SCHEMAS
    if key.startswith(("theory.", "surface.", "group_network.", "participants.", "parcels."))
}


def analyse(s, folder):
    """One subject through every stage, and eight copies of it as a group."""
    study = find_study(s)
    (subject,), records = study.subjects, store.Records([folder / "phase.npz", folder / "rest.npz"])
    store.save(records.paths[0], *phase.run(subject, s.phase))
    scanned = store.Records(records.paths[:1])
    stages = subject_stages(scanned, s, subject_seed(s.seed, subject.label), None, ())
    store.save(records.paths[1], *(record for stage in stages for record in stage))
    result = gather(records)
    assert result.reason is None
    rule = s.network, s.influence, s.map.top_fraction, s.seed
    variants = sweep.run(result.nodes, [result.couplings], s.sweep, *rule)
    group = analyse_group(study, s, dict.fromkeys("abcdefgh", records), folder)
    writer = Writer(folder, Outputs.of(study))
    group_map.run([{"subject": "a"}], group, s.evidence.reliability, s.conditions.contrasts, writer)
    maps = {name: content for name, content in tables(folder).items() if name.startswith("group")}
    return maps, variants.r_ci.tolist(), result.filtered.voxels.tolist(), result.influencers.q_infl


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    study = tmp_path_factory.mktemp("settings") / "study"
    sizes = {"trials": 24, "voxel_size": 6, "module_scale": 0.75}
    simulate_study(study, Design(subjects=1, condition_delays=(0, 0.3), **sizes))
    # Two of the three planted modules, since percolation finds all three just as they are.
    planted = nibabel.load(only(study, "truth/*modules_dseg.nii.gz"))
    regions, atlas = planted.get_fdata(), study.with_name("two.nii.gz")
    nibabel.Nifti1Image(regions * (regions < 3), planted.affine).to_filename(atlas)
    base = {"input_dir": study, "couplings.method": "gaussian", "select.space": SPACE}
    base |= {
        "conditions.contrasts": {"a": [1, -1]},
        "sweep": {"k_in": [], "k_out": [], "radius": []},
    }

    @cache
    def of(key=None):
        change = {key: atlas if CHANGES[key] == "ATLAS" else CHANGES[key]} if key else {}
        settings = layers.resolve([("base", base), ("test", change)])
        return analyse(settings, tmp_path_factory.mktemp("outcome"))

    return of


def test_no_setting_is_left_out():
    assert {*CHOICES, *CHANGES, *ELSEWHERE} == set(SCHEMAS)


@pytest.mark.slow
def test_the_outcome_repeats(outcome):
    assert outcome("") == outcome()


@pytest.mark.parametrize("key", CHANGES)
@pytest.mark.slow
def test_every_setting_is_used(outcome, key):
    assert outcome(key) != outcome()


@pytest.mark.parametrize("key", CHOICES)
def test_every_choice_of_files_and_events_is_used(key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tiny = Tiny(tmp_path / "study")
    if key == "input_dir":
        Tiny(tmp_path / "other")
    elif key == "events_dir":
        for shift, folder in enumerate(CHOICES[key]):
            write_events(folder / tiny.first.events.relative_to(tiny.root), ONSETS + shift)
        tiny.first.events.unlink()
    elif key == "select.subjects":
        tiny.add("02")
    elif option := {"sessions": "session", "task": "task", "space": "space"}.get(key[7:]):
        tiny.first.remove()
        for value in CHOICES[key]:
            tiny.add("01", **{option: value})
    elif key == "select.resolution":
        tiny.first.remove()
        for value in CHOICES[key]:
            tiny.add("01", form=f"_res-{value}")
    elif key == "design.onset_unit":
        write_events(tiny.first.events, 9 * ONSETS[:7] / 12)
    else:
        types = ["tone"] * 8 + ["click"] * 8
        events = {"onset": [*ONSETS, *ONSETS + 1], "duration": [1] * 16, "trial_type": types}
        write_table(tiny.first.events, events | {"kind": [name.upper() for name in types]})
    first, second = (tiny.subject(**{key: value}) for value in CHOICES[key])
    assert first.runs and second.runs
    assert first.runs != second.runs


def test_the_first_onset_places_the_trials_where_there_are_no_events(tmp_path):
    (tiny := Tiny(tmp_path)).first.events.unlink()
    for first in (3, 6):
        (run,) = tiny.subject(design__period=12, design__first_onset=first).runs
        assert run.onsets[:2] == [first, first + 12]


def test_only_the_halves_are_fitted_quickly(small_study):
    s = layers.resolve([("", {"input_dir": small_study, "modules.max_voxels": 40})])
    scan, trials, *_ = phase.run(find_study(s).subjects[0], s.phase)
    nodes, _ = modules.run(scan, filter.run(scan, trials, s.err), s.modules)

    def sampled(version):
        (fit,) = controls.run(nodes, version, 0, s.couplings, 0)
        return fit.sampling_error > 0

    assert sampled("surrogate")
    assert not sampled("odd")


def test_k_in_is_made_up_with_uncoupled_pairs(small_study):
    s = layers.resolve([("", {"input_dir": small_study, "couplings.method": "gaussian"})])
    scan, trials, *_ = phase.run(find_study(s).subjects[0], s.phase)
    nodes, _ = modules.run(scan, filter.run(scan, trials, s.err), s.modules)
    fit = couplings.run(nodes, s.couplings, 0)
    full = links.run(nodes, fit, replace(s.network, k_in=15))
    assert set(nodes.modules[full.pairs[full.coupling == 0, 0]]) == set(nodes.modules)
    assert (full.kept == full.wanted)[1:].all()


def test_the_theory_uses_its_rule_of_reinsertion():
    size, clusters = (rare_inputs("er", 1000, rule, 0, 1)["ci"] for rule in ("size", "clusters"))
    assert size["q_infl"] != clusters["q_infl"]
