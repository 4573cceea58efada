"""From Snakemake's `config` and command line to the settings."""

import argparse
import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from nonpipe.bundle import ROOT
from nonpipe.config.layers import Layer, read_layer, resolve
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.export.names import REPORT
from nonpipe.run.engine import merged, parsed

PACKED = "packed_settings"  # the key under which the command hands Snakemake its settings
_USUAL = Path("config/config.yaml")


def pack(settings: Settings) -> str:
    """Settings as one word that no shell or YAML parser on the way can change."""
    return f"{PACKED}=x{json.dumps(asdict(settings)).encode().hex()}"


def default_file() -> Path:
    """The working directory's config or, where it has none, the one beside the workflow."""
    return _USUAL if _USUAL.exists() else ROOT / _USUAL


def settings_from(config: Mapping[str, Any], files: list[Path]) -> Settings:
    """`files` are those that went into `config`, in their order.

    Snakemake has read the subject 010 as 8 and the task `no` as false, so what came from a file
    is read again as text.
    """
    if PACKED in config:
        return resolve([("the command line", json.loads(bytes.fromhex(config[PACKED][1:])))])
    from_files = merged(parsed(path) or {} for path in files)
    # A workflow that uses this one as a module may hand over one section of its own config.
    section = next((k for k, v in from_files.items() if v == config and v), None)
    layers: list[Layer] = [] if parsed(default_file()) else [read_layer(default_file())]
    for source, text in map(read_layer, files):
        if "'<<'" in str(text):  # only Snakemake's reader expands YAML's merge keys
            text = parsed(Path(source)) or {}
        layers.append((source, _within(text.get(section, {}) if section else text, config)))
    overrides = _beyond(config, from_files[section] if section else from_files)
    return resolve([*layers, ("--config", overrides)])


def check_report_option(arguments: list[str], folder: Path) -> None:
    """Snakemake's own report is named as the study's, unless its option names another file."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--report", "--report-html-path", nargs="?", const=REPORT, default="")
    if Path(parser.parse_known_args(arguments)[0].report).resolve() == folder / REPORT:
        raise InputError(
            f"{folder / REPORT}: is the study's report, which Snakemake's own would overwrite. "
            "Give --report another file."
        )


def _within(text: Any, config: Any) -> Any:
    """The part of `text` whose keys `config` has."""
    if not (isinstance(text, Mapping) and isinstance(config, Mapping)):
        return text
    typed = all(isinstance(key, str) for key in config)  # a contrast may be named 1, or no
    return {k: _within(v, config.get(k)) for k, v in text.items() if k in config or not typed}


def _beyond(config: Any, files: Any) -> Any:
    """The part of `config` that differs from what the `files` gave."""
    if not (isinstance(config, Mapping) and isinstance(files, Mapping)):
        return config
    return {k: _beyond(v, files.get(k)) for k, v in config.items() if (k, v) not in files.items()}
