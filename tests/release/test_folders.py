"""An output folder of a release, and its saved config, are taken up by a rerun."""

import json
import re
import shutil

import nibabel
import numpy as np
import pytest

from nonpipe import __version__
from nonpipe.simulate import Design, simulate_study
from tests.running import ALL_MAPS, ROOT, only, published, rows, snakemake, tables, volume
from tests.study.tiny import save, write_table

pytestmark = pytest.mark.slow
LIKE_TODAY = ("0.3.0", "0.4.0")  # whose defaults still hold


MAPS = (*ALL_MAPS, "parcel_map")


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
    targets = ("--", "sweep")
    if release.version == "0.4.0":  # which added parcels; its sweep and figures are as before
        atlas = only(folder, "study/truth/*modules_dseg.nii.gz")
        write_parcels(atlas, folder / "atlas.nii.gz")
        settings += [f"parcels.atlas={folder}/atlas.nii.gz", "evidence.reliability=false"]
        targets = MAPS
    release.run("nonpipe", "run", folder / "study", folder / "out", "--set", *settings, *targets)
    return folder / "study", folder / "out"


def restoring(release, folder):
    """Config files with the settings that the manual gives to bring back a release's results."""
    if release.version == "0.4.0":
        return []
    manual = (ROOT / "docs/upgrading.md").read_text()
    sections = re.findall(r"^## From version (\S+)\n(.*?)(?=^## |\Z)", manual, re.M | re.S)
    assert release.version in dict(sections)
    since = "".join(text for version, text in sections if version >= release.version)
    paths = []
    for number, block in enumerate(re.findall("```yaml(.*?)```", since, re.DOTALL)):
        paths.append(folder / f"{number}.yaml")
        paths[-1].write_text(block)
    return paths


def maps(folder):
    """A header names the version, so the values are compared. The conditions' tests changed."""
    names = (name for name in published(folder) if name.endswith(".nii.gz"))
    return {name: volume(folder / name).tobytes() for name in names if not is_retested(name)}


def is_retested(name):
    """Two subjects are too few for a contrast's test, which no longer gives a statistic."""
    return bool(re.search(r"contrast-.*stat-(t|pfwe)_|_contrasts.tsv", name))


def uncorrected(table):
    """Its cells, but for the excess and the connector map, which have been corrected."""
    kept = (row for row in rows(table) if row.get("map") not in ("excess", "connector"))
    corrected = "p_fwe" if table.name.endswith("_regions.tsv") else "connector"
    return [{k: v for k, v in row.items() if k != corrected} for row in kept]


def test_a_rerun_with_its_config_gives_its_files_columns_and_values(release, old, tmp_path):
    out, first = shutil.copytree(old[1], tmp_path / "out"), release.version == "0.1.0"
    configs = [out / "config.yaml", *restoring(release, tmp_path)]
    targets = MAPS[1:] if release.version == "0.4.0" else ()
    snakemake(*targets, "--configfile", *configs, "--config", f"output_dir={out}")
    assert set(published(old[1])) <= set(published(out))
    if release.version in LIKE_TODAY:  # these inputs were not misread
        assert [name for name in published(old[1]) if "excess" in name or "connector" in name]
        assert maps(old[1]) == maps(out)
    for name in published(old[1]):
        before, after = old[1] / name, out / name
        if name.endswith(".tsv") and not first:
            assert after.read_text().startswith(before.read_text().split("\n")[0]), name
            read = rows if release.version in LIKE_TODAY else uncorrected
            for was, now in zip(read(before), read(after), strict=True):
                if now.get("damage") == "n/a":  # which a fragmented network no longer has
                    was.pop("damage", None)
                assert was.items() <= now.items() or is_retested(name), name
        elif name.endswith(".tsv"):
            was, now = rows(before), rows(after)
            assert list(was[0]) == list(now[0])[: len(was[0])], name
            for a, b in zip(was, now, strict="reliability" not in name):
                new = {"p_fwe"} | ({"name"} if "regions" in name else set())
                corrected = a.get("map") == "excess" or is_retested(name)
                assert corrected or all(a[k] == b[k] for k in a if k not in new), name
        elif name.endswith(".nii.gz"):
            # The comparisons with the surrogate have been corrected, and so has the amplitude.
            corrected = name.startswith("group/task") and ("excess" in name or "pfwe" in name)
            corrected |= "connector" in name or is_retested(name) or (first and "amplitude" in name)
            assert corrected or (volume(before) == volume(after)).all(), name
        elif name.endswith(".json"):
            assert json.loads(before.read_text()).keys() <= json.loads(after.read_text()).keys()


def describe(study, out, configs):
    """Start a run of the subject 01 alone."""
    given = ["--configfile", *configs, "--config", "select={subjects: ['01']}"]
    snakemake("--until", "describe", *given, f"input_dir={study}", f"output_dir={out}")


@pytest.mark.parametrize("work", ["kept", "deleted"])
def test_the_results_of_a_subject_that_is_not_rerun_stay(release, old, tmp_path, work):
    out = shutil.copytree(old[1], tmp_path / "out")
    if work == "deleted":
        shutil.rmtree(out / "work")
    # Its results stay under its own config too.
    as_saved = release.version == "0.3.0" and work == "deleted"
    restored = [] if as_saved else restoring(release, tmp_path)
    describe(old[0], out, [old[1] / "config.yaml", *restored])
    assert __version__ in (out / "config.yaml").read_text() != (old[1] / "config.yaml").read_text()
    # Parcels may have been misread, so their matrix does not stay.
    before = tables(old[1] / "sub-02")
    in_parcels = {name: before.pop(name) for name in list(before) if "relmat" in name}
    assert len(in_parcels) == (release.version == "0.4.0")
    assert tables(out / "sub-02") == before != {}
    assert tables(out / "work/withdrawn/sub-02") == in_parcels
    assert tables(out / "work/withdrawn/group") == tables(old[1] / "group")


def test_they_are_withdrawn_under_new_defaults_or_other_events(release, old, tmp_path):
    out, configs = shutil.copytree(old[1], tmp_path / "out"), [old[1] / "config.yaml"]
    if release.version in LIKE_TODAY:
        configs.append(tmp_path / "events.yaml")
        configs[-1].write_text("select: {trial_types: [condition1, condition2]}")
    describe(old[0], out, configs)
    assert not (out / "sub-02").exists()
    assert tables(out / "work/withdrawn/sub-02") == tables(old[1] / "sub-02")
