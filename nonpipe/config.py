"""Settings: read them, lay them over the defaults, and check them against the schema."""

import difflib
import json
import math
import os
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from nonpipe.bundle import WORKFLOW
from nonpipe.errors import InputError
from nonpipe.study.text import read_text
from nonpipe.study.yaml_text import MAX_BYTES, parse_yaml
from nonpipe.values import NULLS, THOUSANDS, allowed, typed

Settings = dict[str, Any]
Layer = tuple[str, Mapping[str, Any]]  # where some settings came from, and the settings

PACKED = "packed_settings"  # the key under which the command hands Snakemake its settings

_PATHS = ("input_dir", "events_dir", "samples", "output_dir", "modules.atlas", "report.atlas")
_UNFIT = re.compile(r"[\x00-\x1f\ud800-\udc7f\udd00-\udfff]")  # as "C:\temp" in YAML leaves


@cache
def schema() -> dict[str, Any]:
    return dict(yaml.safe_load((WORKFLOW / "schemas/config.schema.yaml").read_text("utf-8")))


@cache
def rules() -> dict[str, dict[str, Any]]:
    """The schema of each setting, by its dotted key."""
    found: dict[str, dict[str, Any]] = {}
    for name, rule in schema()["properties"].items():
        inner = rule.get("properties")
        found |= {f"{name}.{key}": r for key, r in inner.items()} if inner else {name: rule}
    return found


def read_layer(path: str | Path) -> Layer:
    """Read a YAML file of settings."""
    values = parse_yaml(read_text(path, MAX_BYTES), path)
    if not isinstance(values or {}, dict):
        raise InputError(f"{path}: not a config. Write lines such as 'seed: 1'.")
    return str(path), values or {}


def parse_assignment(text: str) -> Layer:
    """Read one `section.key=value` from the command line."""
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set {text}: no value. Write it as --set network.k_in=4.")
    value = value.strip()
    parsed = parse_yaml(value, f"--set {key}") if value.startswith(("[", "{")) else value
    return "--set", {key.strip(): parsed}


def resolve(layers: Iterable[Layer] = ()) -> Settings:
    """The defaults with each of `layers` laid over them. Paths become absolute.

    Raises
    ------
    InputError
        With a line for each key that is unknown or whose value is not allowed.
    """
    from jsonschema import Draft202012Validator

    values = {key: rule["default"] for key, rule in rules().items()}
    problems = []
    for source, layer in layers:
        seen = set()
        for key, given in _flatten(layer):
            if key not in values:
                problems.append(f"{source}: {_unknown(key)}")
                continue
            if key in seen:
                problems.append(f"{source}: {key} is given twice. Give it once.")
            seen.add(key)
            values[key] = typed(given, rules()[key])
            valid = Draft202012Validator(rules()[key]).is_valid(values[key])
            if not valid or (key in _PATHS and _UNFIT.search(values[key] or "")):
                shown = reprlib.repr(given)
                problems.append(f"{source}: {key} is {shown}. Give {_advice(key, given)}.")
    if not problems and values["modules.max_voxels"] < values["modules.min_size"]:
        problems.append("modules.max_voxels is below modules.min_size. Change one of them.")
    if not problems and values["input_dir"] and values["samples"]:
        problems.append("input_dir and samples are both set. Set one of them to null.")
    for name, weights in ({} if problems else values["conditions.contrasts"]).items():
        if abs(sum(weights)) > 1e-6 or not any(weights):
            problems.append(
                f"conditions.contrasts: the weights of {name} are {weights}. "
                "Give weights that sum to 0, since a phase has no natural zero."
            )
    if problems:
        raise InputError("\n".join(problems))

    settings: Settings = {}
    for key, value in values.items():
        if key in _PATHS and value is not None:
            value = _absolute(value, follow=key.endswith("_dir"))
        section, _, name = key.rpartition(".")
        (settings.setdefault(section, {}) if section else settings)[name] = value
    return settings


def pack(settings: Settings) -> str:
    """Settings as one word that no shell or YAML parser on the way can change."""
    return "x" + json.dumps(settings).encode().hex()


def from_snakemake(given: Mapping[str, Any]) -> list[Layer]:
    """The layers in Snakemake's --config: what `pack` made, and then the user's own keys."""
    own = {key: value for key, value in given.items() if key != PACKED}
    packed = json.loads(bytes.fromhex(given[PACKED][1:])) if PACKED in given else {}
    return [("the command line", packed), ("--config", own)]


def to_yaml(settings: Settings) -> str:
    """Settings as a config file, each with a comment that says what it is."""
    lines, section = [], ""
    for key, value in _flatten(settings):
        parent, _, name = key.rpartition(".")
        if parent != section:
            lines += ["", f"{parent}:"] if parent else [""]
            section = parent
        text = yaml.safe_dump([value], default_flow_style=True, width=math.inf, allow_unicode=True)
        line = f"{'  ' * bool(parent)}{name}: {text.strip()[1:-1]}"
        lines.append(f"{line:<26}  # {rules()[key]['description']}")
    return "\n".join(lines) + "\n"


def _advice(key: str, given: Any) -> str:
    if key in _PATHS:
        return "a path, in single quotes if it holds a backslash"
    doubt = ", without a comma" if isinstance(given, str) and THOUSANDS.fullmatch(given) else ""
    return allowed(rules()[key]) + doubt


def _absolute(path: str, follow: bool) -> str:
    """A link to a file is not followed: DataLad's lead into a store with no neighbours."""
    full = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's can raise)
    return os.path.realpath(full) if follow else str(Path(os.path.realpath(full.parent), full.name))


def _flatten(layer: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in layer.items():
        if "properties" not in schema()["properties"].get(name, {}):
            yield str(name), value
        elif isinstance(value, Mapping):
            yield from ((f"{name}.{key}", inner) for key, inner in value.items())
        elif value is not None and value not in NULLS:
            yield name, value


def _unknown(key: str) -> str:
    if members := [known for known in rules() if known.startswith(f"{key}.")]:
        return f"{key} is a section, not a setting. Put its keys under it, such as {members[0]}."
    last = key.rpartition(".")[2].lower()
    near = [known for known in rules() if known.rpartition(".")[2] == last]
    near = near or difflib.get_close_matches(key.lower(), rules(), n=1, cutoff=0.5)
    hint = f"Did you mean {near[0]}?" if near else "`nonpipe init` writes a config with every key."
    return f"unknown setting {key}. {hint}"
