"""Digests of what Snakemake does not watch: the package's code and the settings."""

import hashlib
import json
import re
from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

from nonpipe.bundle import PACKAGE
from nonpipe.config.schema import SCHEMAS
from nonpipe.config.settings import Settings
from nonpipe.run.stamps import file_stamp

IMPORT = re.compile(r"^\s*from nonpipe([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_MODULE_ENDS = ".py", "/__init__.py"
# Settings count by their values, and the frame of a job does not shape its result.
_UNHASHED = {PACKAGE / "config/settings.py", PACKAGE / "run/server.py", PACKAGE / "run/progress.py"}
# The settings, or sections, that leave a subject's maps and tables as they are.
_NOT_THE_METHOD = {"input_dir", "events_dir", "samples", "output_dir", "evidence.flips"}
_NOT_THE_METHOD |= {"select.subjects", "select.task", "select.space"}
_NOT_THE_METHOD |= {f"parcels.{key}" for key in ("modules", "couplings", "k_in", "k_out", "splits")}
_NOT_THE_METHOD |= {"parcels.networks", "parcels.resamples"}
_NOT_THE_METHOD |= {"sweep", "report", "theory", "group_network", "participants", "lesions"}


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, default=asdict).encode()).hexdigest()[:12]


def method_digest(settings: Settings, format: str, stamp: Callable[[str], Any] = file_stamp) -> str:
    """Of all that shapes a subject's results in one task and space, besides its data.

    Only settings that differ from their defaults count, so that a new setting changes no digest.
    """
    keys = (key for key in SCHEMAS if not {key, key.partition(".")[0]} & _NOT_THE_METHOD)
    values = {key: attrgetter(key)(settings) for key in sorted(keys)}
    changed = {key: value for key, value in values.items() if value != SCHEMAS[key]["default"]}
    files = filter(None, [settings.modules.atlas, settings.parcels.atlas, settings.parcels.table])
    return digest([changed, format, bool(settings.events_dir), *map(stamp, files)])


def source_files(script: Path) -> set[Path]:
    """A script, and all of the package that it imports, however indirectly."""
    seen: set[Path] = set()
    waiting = [script]
    while waiting:
        if (path := waiting.pop()) not in seen and path not in _UNHASHED:
            seen.add(path)
            waiting += _imports(path)
    return seen


@cache
def code_digest(script: Path) -> str:
    return digest(sorted(path.read_text("utf-8") for path in source_files(script)))


@cache
def _imports(path: Path) -> list[Path]:
    text = path.read_text("utf-8") if path.suffix == ".py" else ""
    imported = [*path.parent.glob("templates/[!.]*")] if "from jinja2" in text else []
    for module, names in IMPORT.findall(text):
        base = PACKAGE.joinpath(*module.split(".")[1:])
        inner = [
            base / f"{name}{end}" for name in re.findall(r"\w+", names) for end in _MODULE_ENDS
        ]
        imported += [base.with_suffix(".py"), base / "__init__.py", *inner]
    return [path for path in imported if path.is_file()]
