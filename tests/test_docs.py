"""The docs, held to the product."""

import importlib
import os
import re
import shutil
import sys

import pytest

from scripts.write_settings import texts
from tests.running import BIN, ROOT, call

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_config_file_and_the_settings_page_are_those_of_the_source():
    for name, text in texts().items():
        assert (ROOT / name).read_text("utf-8") == text, "run `make settings`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    linked = set(re.findall(r"\(docs/(\w+\.md)", (ROOT / "README.md").read_text()))
    assert linked == {page.name for page in ROOT.glob("docs/*.md")}


def test_the_python_page_runs_and_names_what_exists():
    exec(blocks("docs/python.md", "python")[1], {})
    listed = re.findall(r"^\| `(nonpipe\S+)` \|(.*)", (ROOT / "docs/python.md").read_text(), re.M)
    assert listed
    for module, names in listed:
        for name in re.findall(r"`(\w+)`", names):
            assert getattr(importlib.import_module(module), name).__doc__


@pytest.mark.slow
def test_the_tutorial_and_the_readme_run(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    commands = "\n".join(blocks("docs/tutorial.md", "sh"))
    said = call("bash", "-ec", commands.replace("--subjects 6", "--subjects 2"), cwd=tmp_path)
    assert "betweenness" in said
    assert (tmp_path / "maps/report.html").exists()

    example = blocks("docs/python.md", "python")[0]
    assert len(example.splitlines()) <= 10
    assert "r_ci" in call(sys.executable, "-c", example, cwd=tmp_path)

    # The README's commands for a study of one's own, on the tutorial's study and its results.
    lines = "".join(blocks("README.md", "sh")).splitlines()
    own = "\n".join(line for line in lines if line.startswith(("nonpipe ", "snakemake ")))
    own = own.replace("/data/fmriprep", f"{tmp_path}/study").replace("/data/", f"{tmp_path}/")
    shutil.rmtree(tmp_path / "study/sub-02")  # one subject will do
    assert "1 of 1" in call("bash", "-ec", own)


def test_the_workflow_passes_snakemakes_lint(tmp_path):
    assert "good condition" in call(
        BIN / "snakemake", "--lint", "--config", f"output_dir={tmp_path}"
    )
