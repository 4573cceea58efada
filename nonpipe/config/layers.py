"""Settings: read them, lay them over the defaults, and check them against the schema."""

import difflib
import os
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from nonpipe.config.removed import REMOVED, note_removed
from nonpipe.config.schema import SCHEMAS, SECTIONS
from nonpipe.config.settings import Settings
from nonpipe.config.values import NULLS, THOUSANDS, allowed, typed
from nonpipe.errors import InputError
from nonpipe.io.store import rebuild
from nonpipe.io.text import read_text
from nonpipe.io.yaml_text import MAX_BYTES, parse_yaml

Layer = tuple[str, Mapping[str, Any]]  # where some settings came from, and the settings

_PATHS = [key for key, schema in SCHEMAS.items() if "format" in schema]
_SPHERE = "{centre: [-42, 34, 28], radius: 10}"
_CATEGORICAL = "participants.categorical"
_NAME = re.compile("[A-Za-z0-9]+")
# In YAML's double quotes, a path such as "C:\temp" becomes one with control characters.
_INVALID_CHARACTERS = re.compile(r"[\x00-\x1f\ud800-\udc7f\udd00-\udfff]")


def read_layer(path: str | Path) -> Layer:
    """Read a YAML file of settings."""
    values = parse_yaml(read_text(path, MAX_BYTES), path)
    if not isinstance(values or {}, dict):
        raise InputError(f"{path}: not a config. Write lines such as 'seed: 1'.")
    return str(path), values or {}


def parse_assignment(text: str, flag: str = "--set") -> Layer:
    """Read one `section.key=value` from the command line."""
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{flag} {text}: no value. Write it as --set network.k_in=4.")
    value = value.strip()
    parsed = parse_yaml(value, f"{flag} {key}") if value.startswith(("[", "{")) else value
    return flag, {key.strip(): parsed}


def resolve(layers: Iterable[Layer] = ()) -> Settings:
    """The defaults with each of `layers` laid over them. Paths become absolute.

    Raises
    ------
    InputError
        With a line for each key that is unknown or whose value is not allowed.
    """
    from jsonschema import Draft202012Validator

    values = {key: rule["default"] for key, rule in SCHEMAS.items()}
    problems = []
    for source, layer in layers:
        seen = set()
        for key, given in flatten(layer):
            if key in REMOVED:
                note_removed(source, key, given)
                continue
            if key not in values:
                problems.append(f"{source}: {_unknown(key)}")
                continue
            if key in seen:
                problems.append(f"{source}: {key} is given twice. Give it once.")
            seen.add(key)
            values[key] = _columns(given) if key == _CATEGORICAL else typed(given, SCHEMAS[key])
            valid = Draft202012Validator(SCHEMAS[key]).is_valid(values[key])
            if key in _PATHS and isinstance(given, int | float):
                problems.append(
                    f"{source}: {key} was read as the number {given}, which may not be what you "
                    "typed: Snakemake reads 2024_01 as a number. Put ./ before the path."
                )
            elif not valid or (key in _PATHS and _INVALID_CHARACTERS.search(values[key] or "")):
                shown = reprlib.repr(given)
                problems.append(f"{source}: {key} is {shown}. Give {_advice(key, given)}.")
    if not problems and values["modules.max_voxels"] < values["modules.min_size"]:
        problems.append(
            "modules.max_voxels is below modules.min_size. Raise modules.max_voxels, or lower "
            "modules.min_size."
        )
    for key in ("parcels.band", "sweep.band"):
        if not problems and values[key] != sorted(values[key]):
            problems.append(f"{key} starts above its end. Write it as {sorted(values[key])}.")
    if not problems and values["input_dir"] and values["samples"]:
        problems.append("input_dir and samples are both set. Set one of them to null.")
    for key in () if problems else ("conditions.contrasts", "participants.contrasts"):
        problems += [
            f"{key}: the weights of {name} are {weights}. Give weights that sum to 0, since only "
            "differences are tested."
            for name, weights in values[key].items()
            if abs(sum(weights)) > 1e-6 or not any(weights)
        ]
    if not problems and values["lesions"]:
        values["lesions"] = {k: _lesion(k, v, problems) for k, v in values["lesions"].items()}
    if problems:
        raise InputError("\n".join(problems))

    settings: dict[str, Any] = {}
    for key, value in values.items():
        is_name = key in ("parcels.atlas", "parcels.networks") and _NAME.fullmatch(str(value))
        if key in _PATHS and value is not None and not is_name:
            value = _absolute(value, follow=key.endswith("_dir"))
        section, _, name = key.rpartition(".")
        (settings.setdefault(section, {}) if section else settings)[name] = value
    return rebuild(Settings, settings)


def _columns(given: Any) -> Any:
    """Each column with its levels' names by their codes. A column may be listed without them."""
    if isinstance(given, str):
        given = [] if given in NULLS else given.split(",")
    if isinstance(given, list | tuple):
        entries = (entry if isinstance(entry, Mapping) else {str(entry): {}} for entry in given)
        given = {name: levels for entry in entries for name, levels in entry.items()}
    if not isinstance(given, Mapping):
        return {} if given is None else given
    return {str(name).strip(): _levels(levels) for name, levels in given.items()}


def _levels(given: Any) -> Any:
    """Names stay text, since a level may be called None. A code without a name is missing."""
    if not isinstance(given, Mapping):
        return {} if given in (None, [], (), *NULLS) else given
    names = {str(code): "n/a" if name in (None, "") else name for code, name in given.items()}
    return {code: str(n) if isinstance(n, int | float) else n for code, n in names.items()}


def _lesion(name: str, given: Any, problems: list[str]) -> Any:
    """A list of parcels, a sphere or a mask's absolute path."""
    if isinstance(given, dict):
        given = {key.lower().replace("center", "centre"): value for key, value in given.items()}
        centre, radius = given.get("centre"), given.get("radius")
        has_centre = isinstance(centre, list) and len(centre) == 3
        if not (has_centre and isinstance(radius, int | float) and radius > 0 and len(given) == 2):
            problems.append(f"lesions: {name} is no sphere. Give it in mm, as in {_SPHERE}.")
    elif not given or _INVALID_CHARACTERS.search("".join(given)):
        problems.append(f"lesions: {name} is {reprlib.repr(given)}. Give {_advice('lesions', 0)}.")
    elif isinstance(given, str):
        return _absolute(given, follow=False)
    return given


def _advice(key: str, given: Any) -> str:
    if key == "lesions":
        return f"each lesion a name, and a list of parcels, a mask's path or {_SPHERE}"
    if key == _CATEGORICAL:
        return "columns, as in [dx, site], or each with names for its codes: {dx: {1: autism}}"
    if key in _PATHS:
        return "a path, in single quotes if it holds a backslash"
    hint = ", without a comma" if isinstance(given, str) and THOUSANDS.fullmatch(given) else ""
    return allowed(SCHEMAS[key]) + hint


def _absolute(path: str, follow: bool) -> str:
    """A link to a file is not resolved, since DataLad's annex holds no sidecars beside it."""
    full = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's can raise)
    return os.path.realpath(full) if follow else str(Path(os.path.realpath(full.parent), full.name))


def flatten(layer: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each value with its dotted key."""
    for name, value in layer.items():
        if name not in SECTIONS:
            yield str(name), value
        elif isinstance(value, Mapping):
            yield from ((f"{name}.{key}", inner) for key, inner in value.items())
        elif value is not None and value not in NULLS:
            yield name, value


def _unknown(key: str) -> str:
    if members := [known for known in SCHEMAS if known.startswith(f"{key}.")]:
        return f"{key} is a section, not a setting. Put its keys under it, such as {members[0]}."
    last = key.rpartition(".")[2].lower()
    near = [known for known in SCHEMAS if known.rpartition(".")[2] == last]
    near = near or difflib.get_close_matches(key.lower(), SCHEMAS, n=1, cutoff=0.5)
    if not near:
        return f"unknown setting {key}. `nonpipe init` writes a config with every key."
    lacks_a_section = all(known.endswith(f".{key}") for known in near)
    indent = " In a file, indent it under its section." if lacks_a_section else ""
    return f"unknown setting {key}. Did you mean {' or '.join(near)}?{indent}"
