"""The package's folders, their order, and their names."""

import ast
import re
from collections import Counter

import pytest

from nonpipe.bundle import PACKAGE, ROOT, WORKFLOW
from nonpipe.run.digests import source_files

MANUAL = (ROOT / "docs/architecture.md").read_text()
ORDER = re.findall(r"^  (\w+)/ ", MANUAL.partition("\nworkflow/")[0], re.MULTILINE)
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py")}


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, "the code hashes follow only `from nonpipe… import`"
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            assert not any(alias.name.startswith("nonpipe") for alias in node.names), "likewise"
            yield from (alias.name.split(".") for alias in node.names)


def test_the_manual_lists_every_folder():
    assert set(ORDER) == {path.parts[0] for path in TREES if path.parent.name}


@pytest.mark.parametrize("folder", ORDER)
def test_a_folder_imports_only_from_those_below_it(folder):
    above = ORDER[: ORDER.index(folder)]
    for path in (path for path in TREES if path.parts[0] == folder):
        for top, *rest in imports(TREES[path]):
            assert top != "nonpipe" or rest[0] not in above, path
            assert top != "snakemake" or str(path) == "run/engine.py", path
            assert top != "nilearn" or not any(part.startswith("_") for part in rest), path


def test_no_two_classes_share_a_name():
    nodes = (node for tree in TREES.values() for node in ast.walk(tree))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def hashed_for(rule):
    script = WORKFLOW / f"scripts/{rule}.py"
    return {str(path.relative_to(PACKAGE)) for path in source_files(script) - {script}}


def test_the_first_stage_is_rerun_only_for_code_that_it_uses():
    files = hashed_for("phase")
    assert {"stages/subject/phase.py", "brain/smoothing.py", "io/images.py"} <= files
    unrelated = ("__init__", "config", "run", "export", "report", "study/bids", "study/compar")
    assert not [name for name in files if name.startswith(unrelated)]
    assert "report/templates/page.css" in hashed_for("report")


def test_the_exports_compute_no_statistics():
    for path in (path for path in TREES if path.parts[0] == "export"):
        for top, *rest in imports(TREES[path]):
            assert not (top == "nonpipe" and rest[0] == "stats") or rest[-1].isupper(), path
            assert not (top == "nonpipe" and rest[0] == "stages" and rest[-1] == "run"), path
