"""The page of messages, held to the source."""

import ast
import re

from tests.running import ROOT


def test_every_quoted_message_exists():
    files = [*ROOT.glob("nonpipe/**/*.py"), *ROOT.glob("workflow/scripts/*.py")]
    trees = (ast.parse(path.read_text()) for path in files)
    nodes = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    source = "\n".join(node.value for node in nodes if isinstance(node.value, str))
    cells = re.findall(r"^\| (`.*?`) \|", (ROOT / "docs/messages.md").read_text(), re.MULTILINE)
    quoted = [words for cell in cells for words in re.findall("`(.*?)`", cell)]
    assert len(quoted) > 100
    assert [words for words in quoted if words not in source] == []
