"""Each recipe of the manual, as it is written, in an empty folder with data of its kind."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from tests.parcels.stored import BRAIN, TABLE
from tests.running import ROOT, nonpipe, only, rows

_, *SECTIONS = (ROOT / "docs/recipes.md").read_text("utf-8").split("\n## ")
RECIPES = dict(section.split("\n", 1) for section in SECTIONS)
LABELS = [f"{k:02d}" for k in range(1, 13)]


def place(folder, name):
    (folder / name).parent.mkdir(exist_ok=True)
    return folder / name


def xcp_d(folder):
    nonpipe("simulate", folder / "xcp_d", "--parcels", 30, "--subjects", len(LABELS))


def matrices(folder):
    for k in range(3):
        r = np.corrcoef(BRAIN.series(k).T)
        np.savetxt(place(folder, f"matrices/{k}.csv"), r, delimiter=",")


def sites(folder):
    for k, label in enumerate(LABELS):
        np.savetxt(place(folder, f"series/{'AB'[k // 6]}_{label}_rois.1D"), BRAIN.series(k))


def sessions(folder):
    for k in range(3):
        np.save(place(folder, f"sessions/sub-01_ses-{k}.npy"), BRAIN.series(k))


def connectomes(folder):
    for k in range(3):
        counts = np.rint(1000 * np.corrcoef(BRAIN.series(k).T) ** 2) * (1 - np.eye(len(TABLE["x"])))
        savemat(place(folder, f"connectomes/{k}.mat"), {"sc": counts})


# The data, a table of the result, one of its columns, and what that must hold.
CASES = {
    "Patients and controls": (xcp_d, "comparisons/*_groups", "group", {"control", "patient"}),
    "A folder of matrices": (matrices, "parcels/*_nodes", "n_subjects", {"3"}),
    "Several sites": (sites, "parcels/*_sites", "site", {"A", "B"}),
    "One person's long data": (sessions, "parcels/*_subjects", "n_runs", {"3"}),
    "A structural connectome": (connectomes, "parcels/*_nodes", "n_subjects", {"3"}),
    "A lesion": (xcp_d, "lesions/*_lesions", "lesion", {"pair", "target"}),
}


@pytest.mark.slow
@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_gives_what_it_promises(title, tmp_path):
    (write, table, column, expected), text = CASES[title], RECIPES[title]
    write(tmp_path)
    people = {
        "participant_id": [f"sub-{label}" for label in LABELS],
        "diagnosis": ["control", "patient"] * 6,
        "age": np.random.default_rng(0).integers(20, 60, 12),
        "sex": [*"FFMMFMMFFMFM"],
        "tr": 1.5,
    }
    pd.DataFrame(people).to_csv(tmp_path / "participants.tsv", sep="\t", index=False)
    pd.DataFrame(TABLE).to_csv(tmp_path / "parcels.tsv", sep="\t", index=False)
    settings, commands = re.findall(r"```\w+\n(.*?)```", text, re.DOTALL)
    (tmp_path / "study.yaml").write_text(settings)
    for line in commands.splitlines():
        nonpipe(*shlex.split(line.removeprefix("nonpipe ")), cwd=tmp_path)

    found = rows(only(tmp_path, f"maps/group/{table}.tsv"))
    assert {row[column] for row in found} == expected
    page = (tmp_path / "maps/report.html").read_text("utf-8")
    headings = {heading.strip() for heading in re.findall(r"<h2>([^<]*)", page)}
    assert set(re.findall(r'section "(.*?)"', text)) <= headings
    assert [
        name for name in re.findall(r"`(maps/\S+)`", text) if not (tmp_path / name).exists()
    ] == []
