"""Settings that saved configs may hold, but that no longer exist."""

import logging
from typing import Any

from nonpipe.config.values import typed

# Each with the value that now always applies, and what that means.
REMOVED: dict[str, tuple[Any, str]] = {
    "err.test": ("hotelling", "The response test is always Hotelling's T²."),
    "network.fill": (True, "Pairs near a positive coupling always make up k_in."),
    "couplings.quick_halves": (True, "Under montecarlo, gaussian always fits the split halves."),
}


def still_applies(key: str, given: Any) -> bool:
    """Whether the value of a removed setting is the one that is now fixed."""
    fixed = REMOVED[key][0]
    rule = {"type": "boolean"} if isinstance(fixed, bool) else {"enum": [fixed]}
    return bool(typed(given, rule) == fixed)


def note_removed(source: str, key: str, given: Any) -> None:
    if not still_applies(key, given):
        logging.getLogger("nonpipe").warning(
            f"nonpipe: {source}: the setting {key} has been removed, and its value is ignored. "
            f"{REMOVED[key][1]}"
        )
