"""An output folder of a release, and its saved config, are taken up by a rerun."""

import json
import re
import shutil

import pytest

from nonpipe.simulate import Design, simulate_study
from tests.running import ROOT, nonpipe, published, rows, snakemake, tables, volume

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def old(release, tmp_path_factory):
    """A study, and what the release makes of it with every kind of output."""
    folder = tmp_path_factory.mktemp("folder")
    design = Design(
        subjects=2, trials=24, voxel_size=6, module_scale=0.75, condition_delays=(0, 0.3)
    )
    simulate_study(folder / "study", design)
    settings = ["couplings.method=gaussian", "conditions.contrasts={late: [-1, 1]}"]
    release.run(
        "nonpipe", "run", folder / "study", folder / "out", "--set", *settings, "--", "sweep"
    )
    return folder / "study", folder / "out"


def uncorrected(table):
    """Its cells, but for the excess and the connector map, which have been corrected."""
    kept = (row for row in rows(table) if row.get("map") not in ("excess", "connector"))
    corrected = "p_fwe" if table.name.endswith("_regions.tsv") else "connector"
    return [{k: v for k, v in row.items() if k != corrected} for row in kept]


def test_a_rerun_with_its_config_gives_its_files_columns_and_values(release, old, tmp_path):
    out, first = shutil.copytree(old[1], tmp_path / "out"), release.version == "0.1.0"
    # The manual gives the settings that bring back a release's results, from the latest back.
    manual = (ROOT / "docs/upgrading.md").read_text()
    configs = [out / "config.yaml"]
    for number, block in enumerate(re.findall("```yaml(.*?)```", manual, re.DOTALL)[: 1 + first]):
        configs.append(tmp_path / f"{number}.yaml")
        configs[-1].write_text(block)
    snakemake("--configfile", *configs, "--config", f"output_dir={out}")
    assert set(published(old[1])) <= set(published(out))
    for name in published(old[1]):
        before, after = old[1] / name, out / name
        if name.endswith(".tsv") and not first:
            assert before.read_text().split("\n")[0] == after.read_text().split("\n")[0], name
            assert uncorrected(before) == uncorrected(after), name
        elif name.endswith(".tsv"):
            was, now = rows(before), rows(after)
            assert list(was[0]) == list(now[0])[: len(was[0])], name
            for a, b in zip(was, now, strict="reliability" not in name):
                new = {"p_fwe"} | ({"name"} if "regions" in name else set())
                corrected = a.get("map") == "excess" or a.get("measure") == "amplitude"
                assert corrected or all(a[k] == b[k] for k in a if k not in new), name
        elif name.endswith(".nii.gz"):
            # The comparisons with the surrogate have been corrected, and so has the amplitude.
            corrected = name.startswith("group/task") and ("excess" in name or "pfwe" in name)
            corrected |= "connector" in name or (first and "amplitude" in name)
            assert corrected or (volume(before) == volume(after)).all(), name
        elif name.endswith(".json"):
            assert json.loads(before.read_text()).keys() <= json.loads(after.read_text()).keys()


def test_the_results_of_a_subject_that_is_not_rerun_stay(release, old, tmp_path):
    out = shutil.copytree(old[1], tmp_path / "out")
    chosen = ["--participant-label", "01", "--configfile", out / "config.yaml"]
    nonpipe("run", old[0], out, "participant", *chosen, "--", "--until", "describe")
    assert release.version not in (out / "config.yaml").read_text()
    assert tables(out / "sub-02") == tables(old[1] / "sub-02") != {}
    assert tables(out / "work/withdrawn/group") == tables(old[1] / "group")
