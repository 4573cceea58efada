"""Where the modules of parcels come from. `parcels.modules` names one of `SOURCES`."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

SCALES = (4, 5, 6, 7, 8, 9, 10)  # the numbers of modules in the ensemble
SMALL_MODULE = 10  # parcels; those of smaller fixed modules tend to rank high


@dataclass(frozen=True)
class Draw:
    """What the modules of one network can be found from.

    Attributes
    ----------
    embedding : the spectral coordinates of the parcels, in another resample of the subject
    scale : one of `SCALES`
    networks : each parcel's in the atlas, from 1; empty where that names none
    """

    embedding: np.ndarray
    scale: int
    networks: np.ndarray
    rng: np.random.Generator


@dataclass(frozen=True)
class ModuleSource:
    """One way to give each network of a subject its modules.

    Attributes
    ----------
    label, methods : its name in the report, and its sentences in the methods paragraph
    partition : each parcel's module, from 1
    is_fixed : whether that is always the atlas's networks, which the couplings can then assume
    prefers_networks : whether the atlas's networks describe the result, if there are any.
        Otherwise a consensus does.
    """

    label: str
    methods: str
    partition: Callable[[Draw], np.ndarray]
    is_fixed: bool = False
    prefers_networks: bool = True

    def shows_networks(self, networks: list[str]) -> bool:
        return self.prefers_networks and len(set(networks)) > 1


def numbered(networks: list[str]) -> tuple[list[str], np.ndarray]:
    """Their names from the largest, and each parcel's number. One network alone counts as none."""
    names = [name for name, _ in Counter(networks).most_common()]
    if len(names) < 2:
        return [], np.empty(0, dtype=int)
    return names, np.array([names.index(network) + 1 for network in networks])


def _spectral(draw: Draw) -> np.ndarray:
    from nonpipe.brain.parcels.partitions import partition  # numba is slow to import

    return partition(draw.embedding, draw.scale, draw.rng)


_ENSEMBLE = ModuleSource(
    label="an ensemble of partitions",
    methods=(
        "Each network had its own partition into modules, by spectral clustering (Ng et al., 2002) "
        "of {clustered}. The leading eigenvector was left out, and k-means was applied to the next "
        f"k, for k from {min(SCALES)} to {max(SCALES)}. Very small modules were dissolved."
    ),
    partition=_spectral,
)
SOURCES = {
    "auto": _ENSEMBLE,
    "data": replace(_ENSEMBLE, prefers_networks=False),
    "networks": ModuleSource(
        label="the atlas's networks",
        methods="The modules were the atlas's {count} networks.",
        partition=lambda draw: draw.networks,
        is_fixed=True,
    ),
}
