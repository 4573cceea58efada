"""Modules from an atlas's networks."""

from collections import Counter

from nonpipe.brain.parcels.module_sources import SMALL_MODULE
from nonpipe.study.labels import listed

UNASSIGNED = "Unassigned"


def module_notes(networks: list[str]) -> list[str]:
    sizes, notes = Counter(networks), []
    if UNASSIGNED in sizes:
        notes.append(
            f"The parcels without a network ({sizes[UNASSIGNED]}) form the module {UNASSIGNED}. "
            "To group them otherwise, give them a network in parcels.table."
        )
    if small := [f"{name} ({size})" for name, size in sizes.items() if size < SMALL_MODULE]:
        notes.append(
            f"These modules have fewer than {SMALL_MODULE} parcels: {listed(small)}. Parcels of "
            "small modules tend to rank high, so compare them only within their module. To avoid "
            "that, merge networks in parcels.table, or set parcels.modules to data."
        )
    return notes
