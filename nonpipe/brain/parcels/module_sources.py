"""Where the modules of parcels come from. `parcels.modules` names one of `SOURCES`."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

SMALL_MODULE = 10  # parcels; those of smaller modules tend to rank high
# Modules from the data are uncertain, so each network takes those of a few random subjects.
_PARTITIONS, _SUBJECTS = 100, 4


@dataclass(frozen=True)
class Evidence:
    """What the modules of a sample of subjects can be found from.

    Attributes
    ----------
    networks : each parcel's in the atlas; empty where that names none
    subjects : those of the sample, as `mean_of` takes them
    mean, mean_of : the mean matrix of all of them and of some, with NaN at a pair that none has
    are_weights : whether the matrices hold the weights of direct links, and not correlations
    """

    networks: list[str]
    subjects: np.ndarray
    mean: np.ndarray
    mean_of: Callable[[Iterable[int]], np.ndarray]
    are_weights: bool
    rng: np.random.Generator


@dataclass(frozen=True)
class ModuleSource:
    """One way to divide the parcels into modules, which are numbered from 1.

    Attributes
    ----------
    label, methods : its name in the report, and its sentences in the methods paragraph
    is_estimated : whether the modules depend on the sample. The couplings then assume none, and
        the tests allow for modules that are wrong.
    is_possible : for an atlas with these networks
    modules : the modules' names, and each parcel's module in the tables and the tests
    partitions : (partitions, parcels), from which each network draws its modules
    """

    label: str
    methods: str
    is_estimated: bool
    is_possible: Callable[[list[str]], bool]
    modules: Callable[[Evidence], tuple[list[str], np.ndarray]]
    partitions: Callable[[Evidence], np.ndarray]


def _networks(evidence: Evidence) -> tuple[list[str], np.ndarray]:
    names = [name for name, _ in Counter(evidence.networks).most_common()]
    return names, np.array([names.index(network) + 1 for network in evidence.networks])


def _communities(mean: np.ndarray, evidence: Evidence, **options: int) -> np.ndarray:
    from nonpipe.brain.parcels.communities import communities  # numba is slow to import

    complete = np.where(np.isnan(mean), np.nanmean(mean), mean) if np.isfinite(mean).any() else 0
    matrix, least = np.broadcast_to(complete, mean.shape), min(SMALL_MODULE, len(mean) // 5)
    return communities(matrix, least, evidence.rng, are_weights=evidence.are_weights, **options)


def _of_everyone(evidence: Evidence) -> tuple[list[str], np.ndarray]:
    modules = _communities(evidence.mean, evidence)
    return [f"Module {number}" for number in range(1, modules.max() + 1)], modules


def _of_a_few(evidence: Evidence) -> np.ndarray:
    draws = evidence.rng.choice(evidence.subjects, (_PARTITIONS, _SUBJECTS))
    means = (np.where(np.isnan(own), evidence.mean, own) for own in map(evidence.mean_of, draws))
    return np.array([_communities(own, evidence, restarts=1) for own in means])


def subdivided(modules: np.ndarray, evidence: Evidence) -> np.ndarray:
    """Each module that is large enough, divided into its own communities."""
    mean, finer = evidence.mean, np.zeros_like(modules)
    for inside in (np.flatnonzero(modules == module) for module in np.unique(modules)):
        divisible = len(inside) >= 2 * min(SMALL_MODULE, len(mean) // 5)
        parts = _communities(mean[np.ix_(inside, inside)], evidence) if divisible else 1
        finer[inside] = finer.max() + parts
    return finer


SOURCES = {
    "networks": ModuleSource(
        label="the atlas's networks",
        methods="The modules were the atlas's {count} networks.",
        is_estimated=False,
        is_possible=lambda networks: len(set(networks)) > 1,
        modules=_networks,
        partitions=lambda evidence: _networks(evidence)[1][None],
    ),
    "data": ModuleSource(
        label="modules from the data",
        methods=(
            "Modules were found by Louvain community detection (Blondel et al., 2008) in the mean "
            "matrix, after removing {global_component}. All subjects together gave {count} "
            "modules. To average over the uncertainty of the modules, each network used one of "
            f"{_PARTITIONS} partitions, each from {_SUBJECTS} subjects drawn with replacement."
        ),
        is_estimated=True,
        is_possible=lambda networks: True,
        modules=_of_everyone,
        partitions=_of_a_few,
    ),
}


def possible_sources(networks: list[str], asked: str) -> list[str]:
    """For a value of `parcels.modules`: the source to use, and then the other possible ones."""
    possible = [name for name, source in SOURCES.items() if source.is_possible(networks)]
    return possible if asked == "auto" else list(dict.fromkeys([asked, *possible]))
