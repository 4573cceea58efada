"""The docs, held to the product."""

import importlib
import os
import re

import pytest
import yaml

from nonpipe import config
from tests.running import BIN, ROOT, call

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_every_setting_is_documented_with_its_default():
    text = (ROOT / "docs/settings.md").read_text()
    documented = dict(re.findall(r"^\| `([\w.]+)` \| `(.*?)` \|", text, re.MULTILINE))
    defaults = {key: rule["default"] for key, rule in config.rules().items()}
    assert {key: yaml.safe_load(value) for key, value in documented.items()} == defaults


def test_the_config_file_shows_every_default():
    shown = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    assert shown == config.resolve() | {"output_dir": "results"}


@pytest.mark.parametrize("key", config.rules())
def test_every_setting_is_used(key):
    """It is looked up by name outside the report, or names a parameter of its stage."""
    folders = [ROOT / "nonpipe" / name for name in ("pipeline", "study")] + [ROOT / "workflow"]
    source = "".join(
        path.read_text()
        for folder in folders
        for path in folder.rglob("*.[ps][ym]*")
        if path.suffix in (".py", ".smk")
    )
    stages = "".join(path.read_text() for path in (ROOT / "nonpipe/brain").rglob("*.py"))
    section, _, name = key.rpartition(".")
    unpacked = f'settings["{section}"]' in source and f" {name}: " in stages
    assert f'"{name}"' in source or unpacked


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
    (example,) = blocks("docs/python.md", "python")
    exec(example, {})
    listed = re.findall(r"^\| `(nonpipe\S+)` \|(.*)", (ROOT / "docs/python.md").read_text(), re.M)
    assert listed
    for module, names in listed:
        for name in re.findall(r"`(\w+)`", names):
            assert getattr(importlib.import_module(module), name).__doc__


def test_the_tutorial_and_the_readme_run(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    said = call("bash", "-ec", "\n".join(blocks("docs/tutorial.md", "sh")), cwd=tmp_path)
    assert "betweenness" in said
    assert (tmp_path / "maps/report.html").exists()

    # The README's commands for a study of one's own, on the tutorial's study and its results.
    lines = "".join(blocks("README.md", "sh")).splitlines()
    own = "\n".join(line for line in lines if line.startswith(("nonpipe ", "snakemake ")))
    own = own.replace("/data/fmriprep", f"{tmp_path}/study").replace("/data/", f"{tmp_path}/")
    assert "2 of 2" in call("bash", "-ec", own)


def test_the_workflow_passes_snakemakes_lint(tmp_path):
    assert "good condition" in call(
        BIN / "snakemake", "--lint", "--config", f"output_dir={tmp_path}"
    )
