"""Fingerprints of what Snakemake does not watch: the package's code, and the users' files."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from nonpipe.bundle import PACKAGE, WORKFLOW

_IMPORT = re.compile(r"^\s*from nonpipe([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def stamp(path: str) -> list[int] | None:
    """Changes whenever a file is replaced, even by an older one."""
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]


@cache
def code_hash(script: str) -> str:
    """A hash of a workflow script and of all of the package that it imports, however indirectly."""
    seen, waiting = set(), [WORKFLOW / "scripts" / f"{script}.py"]
    while waiting:
        if (path := waiting.pop()) not in seen:
            seen.add(path)
            waiting += _imports(path)
    return digest(sorted(path.read_text("utf-8") for path in seen))


@cache
def _imports(path: Path) -> list[Path]:
    found = []
    for module, names in _IMPORT.findall(path.read_text("utf-8")):
        base = PACKAGE.joinpath(*module.split(".")[1:])
        inner = [base / f"{name}.py" for name in re.findall(r"\w+", names)]
        found += [base.with_suffix(".py"), base / "__init__.py", *inner]
    return [path for path in found if path.is_file()]
