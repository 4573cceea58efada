"""The package's folders, their order, and their names."""

import ast
import re
from collections import Counter

import pytest

from nonpipe.bundle import PACKAGE, ROOT
from nonpipe.run.fingerprints import source_files

ORDER = re.findall(r"^  (\w+)/ ", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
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
            assert top != "snakemake" or folder in ("cli", "run"), path
            assert top != "nilearn" or not any(part.startswith("_") for part in rest), path


def test_no_two_classes_share_a_name():
    nodes = (node for tree in TREES.values() for node in ast.walk(tree))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_files_share_a_name_only_as_a_stage_and_its_arithmetic():
    homes = {}
    for path in TREES:
        homes.setdefault(path.stem, set()).add(path.parts[0])
    shared = {
        name for name, own in homes.items() if own - {"stages", "brain", "non"} and len(own) > 1
    }
    assert shared == {"__init__"}


def test_the_first_stage_is_rerun_only_for_code_that_it_uses():
    files = {str(path.relative_to(PACKAGE)) for path in source_files("stages.phase")}
    assert {"stages/phase.py", "brain/phase.py", "brain/smoothing.py", "io/images.py"} <= files
    assert not [
        name for name in files if name.startswith(("__init__", "config", "run", "study/bids"))
    ]
    assert len(files) <= 25
    assert PACKAGE / "report/templates/page.css" in source_files("report.report")
