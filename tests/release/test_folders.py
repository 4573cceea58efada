"""An output folder of a release, and its saved config, are taken up by a rerun."""

import json
import re
import shutil
from dataclasses import replace

import nibabel
import numpy as np
import pytest

from nonpipe import __version__
from nonpipe.config.layers import read_layer, resolve
from nonpipe.export.names import Outputs
from nonpipe.run.earlier_formats import matching_subjects
from nonpipe.simulate import Design, simulate_study
from tests.running import ALL_MAPS, NO_FIGURES, only, published, rows, snakemake, tables, volume
from tests.study.tiny import SPACE, save, write_table

pytestmark = pytest.mark.slow
LIKE_TODAY = ("0.3.0", "0.4.0")  # whose defaults still hold
# Figures take most of a run's time. Two releases draw them, and the others stop at their maps.
UNTIL = {"0.2.0": NO_FIGURES, "0.4.0": (*ALL_MAPS, "parcel_map")}


def write_parcels(modules, path):
    """Each planted module as a network, cut into small parcels."""
    image = nibabel.load(modules)
    planted = np.asarray(image.dataobj).astype(int)
    i, j, k = np.indices(planted.shape) // 3
    keys, labels = np.unique(
        (planted > 0) * (10**6 * planted + 10**4 * i + 100 * j + k), return_inverse=True
    )
    save(path, labels.reshape(planted.shape).astype("i2"), image.affine)
    table = {"index": range(1, len(keys)), "name": [f"area {key}" for key in keys[1:]]}
    write_table(
        path.with_name("atlas.tsv"), table | {"network": [f"N{key // 10**6}" for key in keys[1:]]}
    )


@pytest.fixture(scope="module")
def old(release, tmp_path_factory):
    """A study, and what the release makes of it with every kind of output."""
    folder = tmp_path_factory.mktemp("folder")
    design = Design(
        subjects=2, trials=24, voxel_size=6, module_scale=0.75, condition_delays=(0, 0.3)
    )
    simulate_study(folder / "study", design)
    settings = ["couplings.method=gaussian", "conditions.contrasts={late: [-1, 1]}"]
    targets = UNTIL.get(release.version, ("--", "sweep"))
    if release.version == "0.4.0":  # which added parcels
        atlas = only(folder, "study/truth/*modules_dseg.nii.gz")
        write_parcels(atlas, folder / "atlas.nii.gz")
        settings += [f"parcels.atlas={folder}/atlas.nii.gz", "evidence.reliability=false"]
    release.run("nonpipe", "run", folder / "study", folder / "out", "--set", *settings, *targets)
    return folder / "study", folder / "out"


def maps(folder):
    """A header names the version, so the values are compared. The conditions' tests changed."""
    names = (name for name in published(folder) if name.endswith(".nii.gz"))
    kept = (name for name in names if not is_retested(name))
    return {name: volume(folder / name).tobytes() for name in kept if not is_resampled(name)}


def is_resampled(name):
    """The parcels' influence is now a mean over an ensemble. Their matrices and modules stay."""
    return bool(re.search(r"^group/parcels/(?!.*(subjects.tsv|dseg.nii.gz))", name))


def is_retested(name):
    """Two subjects are too few for a contrast's test, which no longer gives a statistic."""
    return bool(re.search(r"contrast-.*stat-(t|pfwe)_|_contrasts.tsv", name))


def test_a_rerun_with_its_config_gives_its_files_columns_and_values(release, old, tmp_path):
    out, same_method = shutil.copytree(old[1], tmp_path / "out"), release.version in LIKE_TODAY
    targets = UNTIL.get(release.version, ())[1:]
    snakemake(*targets, "--configfile", out / "config.yaml", "--config", f"output_dir={out}")
    assert set(published(old[1])) <= set(published(out))
    if same_method:  # and these inputs were not misread
        assert [name for name in published(old[1]) if "excess" in name or "connector" in name]
        assert maps(old[1]) == maps(out)
    for name in published(old[1]):
        before, after = old[1] / name, out / name
        if name.endswith(".tsv"):
            assert after.read_text().startswith(before.read_text().split("\n")[0]), name
        if name.endswith(".tsv") and same_method and not is_resampled(name):
            for was, now in zip(rows(before), rows(after), strict=True):
                if now.get("damage") == "n/a":  # which a fragmented network no longer has
                    was.pop("damage", None)
                assert was.items() <= now.items() or is_retested(name), name
        if name.endswith(".json"):
            assert json.loads(before.read_text()).keys() <= json.loads(after.read_text()).keys()


def describe(study, out, configs):
    """Start a run of the subject 01 alone."""
    given = ["--configfile", *configs, "--config", "select={subjects: ['01']}"]
    snakemake("--until", "describe", *given, f"input_dir={study}", f"output_dir={out}")


@pytest.mark.parametrize("work", ["kept", "deleted"])
def test_the_results_of_a_subject_that_is_not_rerun_stay(release, old, tmp_path, work):
    if release.version not in LIKE_TODAY:
        pytest.skip("its method is gone, so its results are withdrawn")
    out = shutil.copytree(old[1], tmp_path / "out")
    if work == "deleted":
        shutil.rmtree(out / "work")
    describe(old[0], out, [old[1] / "config.yaml"])
    assert __version__ in (out / "config.yaml").read_text() != (old[1] / "config.yaml").read_text()
    # Parcels may have been misread, so their matrix does not stay.
    before = tables(old[1] / "sub-02")
    in_parcels = {name: before.pop(name) for name in list(before) if "relmat" in name}
    assert len(in_parcels) == (release.version == "0.4.0")
    assert tables(out / "sub-02") == before != {}
    assert tables(out / "work/withdrawn/sub-02") == in_parcels
    assert tables(out / "work/withdrawn/group") == tables(old[1] / "group")


def test_they_are_withdrawn_under_a_new_method_or_other_events(release, old, tmp_path):
    out, configs = shutil.copytree(old[1], tmp_path / "out"), [old[1] / "config.yaml"]
    if release.version in LIKE_TODAY:
        configs.append(tmp_path / "events.yaml")
        configs[-1].write_text("select: {trial_types: [condition1, condition2]}")
    describe(old[0], out, configs)
    assert not (out / "sub-02").exists()
    assert tables(out / "work/withdrawn/sub-02") == tables(old[1] / "sub-02")


def test_a_saved_config_vouches_for_no_task_where_there_are_several(release, old, tmp_path):
    out = shutil.copytree(old[1], tmp_path / "out")
    settings = resolve([read_layer(out / "config.yaml")])
    outputs = Outputs("simulated", SPACE, "simulated", True)
    expected = {"02"} if release.version in LIKE_TODAY else set()
    assert matching_subjects(["02"], settings, out, outputs) == expected
    (out / replace(outputs, task="other").subject("01", "phase")).touch()
    assert matching_subjects(["02"], settings, out, outputs) == set()
