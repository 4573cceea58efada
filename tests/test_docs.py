"""The docs, held to the product."""

import importlib
import os
import re
import shlex
import sys

import pytest
import yaml

from nonpipe.bundle import WORKFLOW
from nonpipe.config import layers
from scripts.write_settings import texts
from tests.running import BIN, ROOT, call, forked, planned

# xdist starts the largest groups first, and so the long test of the commands does not end last.
pytestmark = pytest.mark.xdist_group("manual")
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
# The pages with commands. Each may use what those before it have made.
IN_ORDER = [
    "install",
    "tutorial",
    "inputs",
    "clusters",
    "networks",
    "README",
]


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


def test_the_readme_and_the_site_list_every_page():
    pages = {page.stem for page in ROOT.glob("docs/*.md")}
    assert set(re.findall(r"\(docs/(\w+)\.md", (ROOT / "README.md").read_text())) == pages
    assert set(re.findall(r"^   (\w+)$", (ROOT / "docs/index.rst").read_text(), re.M)) > pages


def test_only_the_page_on_upgrading_names_a_release():
    naming = [page.name for page in PAGES if re.search(r"\b0\.[1-4]\.0\b", page.read_text())]
    assert naming == ["upgrading.md"]


def test_the_python_page_runs_and_names_what_exists():
    exec(blocks("docs/python.md", "python")[1], {})
    listed = re.findall(r"^\| `(nonpipe\S+)` \|(.*)", (ROOT / "docs/python.md").read_text(), re.M)
    assert listed
    for module, names in listed:
        for name in re.findall(r"`(\w+)`", names):
            assert getattr(importlib.import_module(module), name).__doc__
            assert name in (ROOT / "docs/api.rst").read_text()


def test_the_pages_with_examples_are_those_that_the_tests_run():
    """tests/test_recipes.py, tests/non and tests/workflow/test_commands.py run the others."""
    for language, names in (
        ("sh", [*IN_ORDER, "recipes"]),
        ("python", ["python", "networks", "architecture"]),
    ):
        assert {page.stem for page in PAGES if blocks(page, language)} == set(names)


def test_each_yaml_example_is_a_valid_config():
    examples = [block for page in PAGES for block in blocks(page, "yaml")]
    assert examples
    for block in examples:
        assert layers.resolve([("", yaml.safe_load(block))]) != layers.resolve()


@pytest.mark.slow
def test_every_command_runs(tmp_path, monkeypatch):
    """In one folder, and images in two subjects. `make` and SLURM only show what they would do."""
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    (tmp_path / "Snakefile").write_text(f'include: "{WORKFLOW}/Snakefile"')
    pages = (ROOT / ("README.md" if name == "README" else f"docs/{name}.md") for name in IN_ORDER)
    commands = "".join(block for page in pages for block in blocks(page, "sh"))
    commands = re.sub(r"(?<!--parcels 100) --subjects \d+", " --subjects 2", commands)
    commands = re.sub(
        r"^make ", f"make --dry-run -C {shlex.quote(str(ROOT))} ", commands, flags=re.M
    )
    commands = commands.replace("--profile slurm", "--profile slurm -- --dry-run")
    said = call("bash", "-ec", commands, cwd=tmp_path)
    assert "betweenness" in said
    assert re.search(r"^arm:session\tconnectivity\tparcels", said, re.MULTILINE)
    assert said.count("In the group network of 2 subjects") >= 3
    for path in (
        "maps/report.html",
        "surface-maps/report.html",
        "rest-maps/report.html",
        "figure2/theory",
        "removal.svg",
    ):
        assert (tmp_path / path).exists()
    assert "r_ci" in call(sys.executable, "-c", blocks("docs/python.md", "python")[0], cwd=tmp_path)

    (module,) = blocks("docs/clusters.md", "snakemake")
    (tmp_path / "Snakefile").write_text(module.replace("path/to/nonpipe", str(ROOT)))
    assert planned(forked("snakemake", "--dry-run", cwd=tmp_path))["couplings"] == 8


def test_the_workflow_passes_snakemakes_lint(tmp_path):
    assert "good condition" in call(
        BIN / "snakemake", "--lint", "--config", f"output_dir={tmp_path}"
    )
