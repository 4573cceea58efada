"""One setting's value: from text to the type that its schema asks for, and that type in words.

YAML's own typing is not used, since it reads the subject `010` as 8 and the task `no` as false.
"""

import math
import re
from collections.abc import Mapping
from typing import Any

NULLS = ("", "~", "null", "Null", "NULL", "None")
THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")  # or decimals: it is ambiguous
IMAGE = re.compile(r"\.(nii|img|hdr|gii|mgz)(\.gz)?$", re.IGNORECASE)
_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}
_KINDS = {
    "number": "a number",
    "integer": "a whole number",
    "string": "text",
    "boolean": "true or false",
    "null": "null",
}


def allowed(rule: Mapping[str, Any]) -> str:
    """The values that a schema allows, in words."""
    if "anyOf" in rule:
        return ", or ".join(allowed(option) for option in rule["anyOf"])
    if "enum" in rule:
        return " or ".join(rule["enum"])
    if rule["type"] == "array":
        count = f"{rule['maxItems']} different items" if "maxItems" in rule else "items"
        return f"a list of {count}, each {allowed(rule['items'])}"
    if rule["type"] == "object":
        return f"names, each with {allowed(rule['additionalProperties'])}"
    bounds = " and ".join(f"{words} {rule[k]}" for k, words in _BOUNDS.items() if k in rule)
    return f"{_KINDS[rule['type']]} {bounds}".strip()


def typed(value: Any, rule: Mapping[str, Any]) -> Any:
    """`value` as the type that `rule` asks for, or as it is where it cannot be."""
    options = rule.get("anyOf", [rule])
    by_kind = {option.get("type"): option for option in options}
    if isinstance(value, Mapping):
        inner = by_kind.get("object", {}).get("additionalProperties", {})
        return {str(name): typed(item, inner) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [typed(item, by_kind.get("array", {}).get("items", {})) for item in value]
    text = "" if value is None else re.sub(r"^[“„‘](.*)[”“’]$", r"\1", str(value))
    if any(text.lower() in option.get("enum", []) for option in options):
        return text.lower()
    if text in NULLS:
        return None
    if "boolean" in by_kind:
        truth = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
        return truth.get(text.lower(), text)
    if "number" in by_kind or "integer" in by_kind:
        try:
            number = float(text if THOUSANDS.fullmatch(text) else text.replace(",", "."))
        except ValueError:
            return text
        return text if not math.isfinite(number) else int(number) if number % 1 == 0 else number
    if "array" in by_kind and not ("string" in by_kind and IMAGE.search(text)):
        return typed([part.strip() for part in text.split(",")], rule)
    return text
