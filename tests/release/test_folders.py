"""An output folder of a release, and its saved config, are taken up by a rerun."""

import json
import re
import shutil
from dataclasses import replace

import nibabel
import numpy as np
import pandas as pd
import pytest

from nonpipe import __version__
from nonpipe.config.layers import read_layer, resolve
from nonpipe.export.names import Outputs
from nonpipe.run.earlier_formats import matching_subjects
from nonpipe.simulate import Design, simulate_study
from tests.parcels.stored import BRAIN, TABLE
from tests.running import (
    ALL_MAPS,
    NO_FIGURES,
    nonpipe,
    only,
    published,
    rows,
    snakemake,
    tables,
    volume,
)
from tests.study.tiny import SPACE, save, write_table

pytestmark = pytest.mark.slow
LIKE_TODAY = ("0.3.0", "0.4.0", "0.5.0")  # whose defaults still hold in voxels
WITH_PARCELS = ("0.4.0", "0.5.0")
# Figures take most of a run's time. Two releases draw them, and the others stop at their maps.
UNTIL = {"0.2.0": NO_FIGURES} | dict.fromkeys(WITH_PARCELS, (*ALL_MAPS, "parcel_map"))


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
    if release.version in WITH_PARCELS:
        atlas = only(folder, "study/truth/*modules_dseg.nii.gz")
        write_parcels(atlas, folder / "atlas.nii.gz")
        settings += [f"parcels.atlas={folder}/atlas.nii.gz", "evidence.reliability=false"]
    release.run("nonpipe", "run", folder / "study", folder / "out", "--set", *settings, *targets)
    return folder / "study", folder / "out"


def maps(folder, release):
    """A header names the version, so the values are compared."""
    names = (name for name in published(folder) if name.endswith(".nii.gz"))
    return {name: volume(folder / name).tobytes() for name in names if is_kept(name, release)}


def is_kept(name, release):
    return release.version == "0.5.0" or not (is_resampled(name) or is_retested(name))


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
        assert maps(old[1], release) == maps(out, release)
    for name in published(old[1]):
        before, after = old[1] / name, out / name
        if name.endswith(".tsv"):
            assert after.read_text().startswith(before.read_text().split("\n")[0]), name
        if name.endswith(".tsv") and same_method and (is_kept(name, release) or is_retested(name)):
            for was, now in zip(rows(before), rows(after), strict=True):
                if now.get("damage") == "n/a":  # which a fragmented network no longer has
                    was.pop("damage", None)
                assert was.items() <= now.items() or not is_kept(name, release), name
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
    before = tables(old[1] / "sub-02")
    matrices = [name for name in before if "relmat" in name]
    assert len(matrices) == (release.version in WITH_PARCELS)
    misread = {name: before.pop(name) for name in matrices if release.version == "0.4.0"}
    assert tables(out / "sub-02") == before != {}
    assert tables(out / "work/withdrawn/sub-02") == misread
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
    if release.version == "0.5.0":
        pytest.skip("a digest vouches for each of its tasks")
    out = shutil.copytree(old[1], tmp_path / "out")
    settings = resolve([read_layer(out / "config.yaml")])
    outputs = Outputs("simulated", SPACE, "simulated", True)
    expected = {"02"} if release.version in LIKE_TODAY else set()
    assert matching_subjects(["02"], settings, out, outputs) == expected
    (out / replace(outputs, task="other").subject("01", "phase")).touch()
    assert matching_subjects(["02"], settings, out, outputs) == set()


def test_its_sheet_of_matrices_gives_its_comparisons_and_lesions(release, tmp_path):
    if release.version != "0.5.0":
        pytest.skip("it reads no matrices")
    np.save(tmp_path / "all.npy", [np.corrcoef(BRAIN.series(k).T) for k in range(12)])
    sheet = {"subject": range(12), "matrix": "all.npy", "layer": range(1, 13), "t_r": 1.5}
    sheet |= {"n_volumes": [200, 180, 160] * 4, "dx": [1, 2] * 6, "site": [*"AAAAAABBBBBB"]}
    pd.DataFrame(sheet).to_csv(tmp_path / "samples.csv", index=False)
    pd.DataFrame(TABLE).to_csv(tmp_path / "parcels.csv", index=False)
    settings = [
        f"parcels.table={tmp_path}/parcels.csv",
        "participants={compare: [dx], site: site, categorical: {dx: {1: patient, 2: control}}}",
        "participants.edges=true",
        "lesions={pair: [L area a, L area b]}",
    ]
    run = ["run", tmp_path / "samples.csv", out := tmp_path / "out"]
    no_report = "--", "--until", "parcel_map", "parcel_matrix", "comparison_maps", "lesion_maps"
    release.run("nonpipe", *run, "--set", *settings, *no_report)
    files, before = published(out), tables(out)
    assert {name.split("/")[1] for name in before} == {"func", "parcels", "comparisons", "lesions"}

    shutil.rmtree(out / "work")
    nonpipe(*run, "--configfile", out / "config.yaml", *no_report)
    assert (published(out), tables(out)) == (files, before)
