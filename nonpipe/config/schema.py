"""The settings as JSON Schema, and as a commented config file."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from types import NoneType
from typing import Any, Literal, get_args, get_origin

import yaml

from nonpipe.config.settings import Settings

_TYPES = {str: "string", int: "integer", float: "number", bool: "boolean", NoneType: "null"}
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_LENGTHS = {"min_items": "minItems", "max_items": "maxItems", "unique": "uniqueItems"}


def _schema(kind: Any, limits: Mapping[str, Any]) -> dict[str, Any]:
    origin, inner = get_origin(kind), get_args(kind)
    if origin is Literal or "choices" in limits:
        return {"enum": list(limits.get("choices", inner))}
    if origin is dict:
        return {"type": "object", "additionalProperties": _schema(inner[1], limits)}
    if origin is not list and inner:
        return {"anyOf": [_schema(option, limits) for option in inner]}
    words = _LENGTHS if origin else _BOUNDS if kind in (int, float) else {}
    constraints = {word: limits[short] for short, word in words.items() if short in limits}
    if origin:
        return {"type": "array", "items": _schema(inner[0], limits)} | constraints
    return {"type": _TYPES[kind]} | constraints


def _declared(section: Any, prefix: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    for field in fields(section):
        if is_dataclass(field.type):
            yield from _declared(field.type, f"{field.name}.")
        else:
            facts = field.metadata
            schema = {
                "description": facts["help"],
                "default": facts["default"],
                "change": facts["change"],
            }
            schema |= {"format": "path"} if "path" in facts else {}
            yield prefix + field.name, schema | _schema(field.type, facts)


SCHEMAS = dict(_declared(Settings))  # by dotted key
SECTIONS = {key.partition(".")[0] for key in SCHEMAS if "." in key}


def to_yaml(values: Mapping[str, Any]) -> str:
    """Nested settings as a config file, each with a comment that says what it is."""
    lines = []
    for name, value in values.items():
        if name in SECTIONS:
            lines += ["", f"{name}:", *(_line(f"{name}.{key}", v) for key, v in value.items())]
        else:
            lines.append(_line(name, value))
    return "\n".join(lines) + "\n"


def _line(key: str, value: Any) -> str:
    section, _, name = key.rpartition(".")
    text = yaml.safe_dump([value], default_flow_style=True, width=math.inf, allow_unicode=True)
    indent = "  " if section else ""
    line = f"{indent}{name}: {text.strip()[1:-1]}"
    return f"{line:<26}  # {SCHEMAS[key]['description']}"
