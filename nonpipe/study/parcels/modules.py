"""Modules from an atlas's networks."""

from collections import Counter

from nonpipe.brain.parcels.module_sources import SMALL_MODULE
from nonpipe.study.labels import listed
from nonpipe.study.parcels.records import Parcels

UNASSIGNED = "Unassigned"


def module_notes(parcels: Parcels, are_fixed: bool) -> list[str]:
    """`are_fixed` says whether the influence is computed under the networks."""
    sizes, notes = Counter(parcels.networks), []
    if UNASSIGNED in sizes:
        notes.append(
            f"The parcels without a network ({sizes[UNASSIGNED]}) form the module {UNASSIGNED}."
        )
        if not parcels.network_source:
            notes[-1] += " To group them otherwise, give them a network in parcels.table."
    small = [f"{name} ({size})" for name, size in sizes.items() if size < SMALL_MODULE]
    if small and are_fixed:
        notes.append(
            f"These modules have fewer than {SMALL_MODULE} parcels: {listed(small)}. Parcels of "
            "small modules tend to rank high, so compare them only within their module. To avoid "
            "that, set parcels.modules to auto."
        )
    return notes
