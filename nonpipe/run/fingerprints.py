"""Digests of what Snakemake does not watch: the package's code, and the users' files."""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from nonpipe.bundle import PACKAGE
from nonpipe.config.settings import Settings

_IMPORT = re.compile(r"^\s*from nonpipe([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# Settings and the version count by their values, in the rules that are given them.
_UNHASHED = {PACKAGE / "__init__.py", PACKAGE / "config/settings.py"}


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, default=asdict).encode()).hexdigest()[:12]


def stamp(path: str | Path | None) -> list[int] | None:
    """Changes whenever a file is replaced, even by an older one."""
    with suppress(FileNotFoundError):
        if path:
            status = Path(path).stat()
            return [status.st_size, status.st_mtime_ns]
    return None


def method_digest(settings: Settings) -> str:
    """Of the settings that shape a subject's files, once its runs are chosen."""
    aside = (
        "input_dir",
        "events_dir",
        "samples",
        "output_dir",
        "select",
        "sweep",
        "report",
        "theory",
    )
    shaping = {name: value for name, value in asdict(settings).items() if name not in aside}
    del shaping["evidence"]["flips"]
    return digest([shaping, stamp(settings.modules.atlas)])


def source_files(module: str) -> set[Path]:
    """A module's file, and all of the package that it imports, however indirectly."""
    seen: set[Path] = set()
    waiting = [PACKAGE / f"{module.replace('.', '/')}.py", PACKAGE / "io/store.py"]
    while waiting:
        if (path := waiting.pop()) not in seen and path not in _UNHASHED:
            seen.add(path)
            waiting += _imports(path)
    return seen


def code_hash(module: str) -> str:
    return digest(sorted(path.read_text("utf-8") for path in source_files(module)))


@cache
def _imports(path: Path) -> list[Path]:
    text = path.read_text("utf-8") if path.suffix == ".py" else ""
    found = [*path.parent.glob("templates/[!.]*")] if "from jinja2" in text else []
    for module, names in _IMPORT.findall(text):
        base = PACKAGE.joinpath(*module.split(".")[1:])
        inner = [base / f"{name}.py" for name in re.findall(r"\w+", names)]
        found += [base.with_suffix(".py"), base / "__init__.py", *inner]
    return [path for path in found if path.is_file()]
