"""Modules from an atlas's networks."""

from collections import Counter

import numpy as np

from nonpipe.study.labels import listed
from nonpipe.study.parcels.records import Parcels

SMALL_MODULE = 10  # parcels; those of smaller modules tend to rank high
UNASSIGNED = "Unassigned"


def module_source(parcels: Parcels, asked: str) -> str:
    """networks or data, for a value of `parcels.modules`."""
    return ("networks" if len(set(parcels.networks)) > 1 else "data") if asked == "auto" else asked


def numbered(networks: list[str]) -> tuple[list[str], np.ndarray]:
    """The networks' names from the largest, and each parcel's number among them, from 1."""
    names = [name for name, _ in Counter(networks).most_common()]
    return names, np.array([names.index(network) + 1 for network in networks], dtype=int)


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
