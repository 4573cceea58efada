"""Every setting changes what the code that it is meant for gives."""

from contextlib import chdir
from dataclasses import replace
from functools import cache
from pathlib import Path

import nibabel
import pytest

from nonpipe.config import layers
from nonpipe.config.schema import SCHEMAS
from nonpipe.errors import Excluded, InputError
from nonpipe.export import group_map
from nonpipe.export.names import Outputs
from nonpipe.export.writer import Writer
from nonpipe.io import store
from nonpipe.stages import connector, controls, couplings, filter, influence, links, modules, phase
from nonpipe.stages import sweep_subject as sweep
from nonpipe.study.survey import find_study
from nonpipe.theory.realisations import rare_inputs
from tests.running import only, tables

pytestmark = pytest.mark.xdist_group("settings")
CHANGES = {
    "input_dir": "nowhere",
    "events_dir": "nowhere",
    "seed": 1,
    "select.subjects": "02",
    "select.sessions": "2",
    "select.task": "other",
    "select.space": "T1w",
    "select.resolution": "2",
    "select.trial_types": "other",
    "select.type_column": "other",
    "select.rows": {"trial_type": "other"},
    "design.reference": "predicted",
    "design.onset_unit": "volumes",
    "phase.max_fd": 0.15,
    "design.slice_time_ref": 0.3,
    "design.period": 12.5,
    "design.first_onset": 3,
    "design.t_r": 1.49,
    "phase.detrend": "trial",
    "phase.smoothing_fwhm": 5,
    "phase.confounds": "none",
    "err.window": [4, 8],
    "err.min_fraction": 0.95,
    "err.fdr": 1e-3,
    "modules.count": 2,
    "modules.min_size": 900,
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
    "conditions.order": "other",
    "conditions.contrasts": {"a": [1, -1]},
    "sweep.k_in": [2],
    "sweep.k_out": [2],
    "sweep.radius": [1],
    "report.atlas": "ATLAS",
}
# These shape the graph of jobs, and the tests of the workflow hold their results.
OF_THE_WORKFLOW = {"samples", "output_dir", "err.scope", "modules.scope", "select.raw"}
OF_THE_WORKFLOW |= {"report.figure_formats"}
OF_THE_WORKFLOW |= {"theory.module_size", "theory.realisations", "theory.degrees"}


def analyse(s):
    """One subject through every stage, and eight copies of it as a group."""
    subject = find_study(s).subjects[0]
    scan, trials, *_ = phase.run(subject, s.phase)
    filtered = filter.run(scan, trials, s.err)
    nodes, _ = modules.run(scan, filtered, s.modules)
    fit = couplings.run(nodes, s.couplings, s.seed)
    null = controls.run(nodes, "surrogate", s.influence.resamples, s.couplings, s.seed)
    linked, rule = links.run(nodes, fit, s.network), (s.influence, s.map.top_fraction, s.seed)
    found = influence.run(nodes, linked, s.network, *rule, surrogate=null)
    variants = sweep.run(nodes, [fit], s.sweep, s.network, *rule)
    store.save(
        "work/all.npz",
        [scan, trials, filtered, nodes, linked, found, connector.run(scan, nodes, [fit], null)],
    )
    records = dict.fromkeys("abcdefgh", store.Records([Path("work/all.npz")]))
    receipts = [{"row": {"subject": label, "status": "ok"}} for label in records]
    rest = s.evidence, s.conditions, s.report.atlas, s.seed
    facts = group_map.run(receipts, records, True, *rest, Writer(Outputs("t", None, "t", False)))
    return (
        subject,
        facts,
        tables(Path()),
        variants.r_ci.tolist(),
        filtered.voxels.tolist(),
        found.q_infl,
    )


@pytest.fixture(scope="module")
def outcome(small_study, tmp_path_factory):
    # Two of the three planted modules, since percolation finds all three just as they are.
    planted = nibabel.load(only(small_study, "truth/*modules_dseg.nii.gz"))
    regions, atlas = planted.get_fdata(), tmp_path_factory.mktemp("atlas") / "two.nii.gz"
    nibabel.Nifti1Image(regions * (regions < 3), planted.affine).to_filename(atlas)

    @cache
    def of(key=None):
        change = {key: CHANGES[key]} if key else {}
        if CHANGES.get(key) == "ATLAS":
            change[key] = atlas
        base = {"input_dir": small_study, "couplings.method": "gaussian", "select.subjects": "01"}
        with chdir(tmp_path_factory.mktemp("outcome")):
            try:
                return analyse(layers.resolve([("base", base), ("test", change)]))
            except (InputError, Excluded) as error:
                assert CHANGES.get(key) != "ATLAS", error
                assert key in ("modules.min_size", "design.onset_unit") or key in str(error)
                return str(error)

    return of


def test_no_setting_is_left_out():
    assert {*CHANGES, *OF_THE_WORKFLOW, "theory.reinsertion", "couplings.quick_halves"} == set(
        SCHEMAS
    )


def test_the_outcome_repeats(outcome):
    assert outcome("") == outcome()


@pytest.mark.parametrize("key", CHANGES)
def test_every_setting_is_used(outcome, key):
    assert outcome(key) != outcome()


def test_only_the_halves_are_fitted_quickly(small_study):
    s = layers.resolve([("", {"input_dir": small_study, "modules.max_voxels": 40})])
    scan, trials, *_ = phase.run(find_study(s).subjects[0], s.phase)
    nodes, _ = modules.run(scan, filter.run(scan, trials, s.err), s.modules)

    def sampled(version, quick):
        (fit,) = controls.run(nodes, version, 0, replace(s.couplings, quick_halves=quick), 0)
        return fit.sampling_error > 0

    assert sampled("surrogate", quick=True)
    assert sampled("odd", quick=False)
    assert not sampled("odd", quick=True)


def test_the_theory_uses_its_rule_of_reinsertion():
    size, clusters = (rare_inputs("er", 1000, rule, 0, 1)["ci"] for rule in ("size", "clusters"))
    assert size["q_infl"] != clusters["q_infl"]
