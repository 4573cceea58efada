"""An eighth of the networks on which the subjects' influence was computed."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from nonpipe.brain.measures import Networks
from nonpipe.brain.parcels.ensemble import Ensemble, ensemble_graphs
from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.io.store import Records
from nonpipe.non import Network
from nonpipe.stages.inputs import SubjectMatrix
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.couplings import ParcelFits
from nonpipe.stages.parcels.influence import SubjectInfluence
from nonpipe.stages.seeds import subject_seed

Result = TypeVar("Result")


def some_networks(
    ensemble: Ensemble,
    cohort: ParcelCohort,
    parcels: np.ndarray,
    densities: tuple[Sequence[float], Sequence[float]],
    seed: int,
) -> list[Network]:
    """They are spread over the resamples and the densities, and each has its own modules."""
    how = SOURCES[cohort.source], cohort.networks_of(parcels), densities, seed
    graphs = ensemble_graphs(ensemble, *how, thinned=True)
    return [Network.from_edges(graph.edges, graph.modules) for graph in graphs]


@dataclass(frozen=True)
class SubjectNetworks(Networks):
    """Of the parcels that are `present`."""

    label: str
    present: np.ndarray


def subject_networks(
    label: str,
    records: Records,
    cohort: ParcelCohort,
    sample: Sample,
    densities: tuple[Sequence[float], Sequence[float]],
    seed: int,
) -> SubjectNetworks:
    own, ensemble = records.load(SubjectMatrix), records.load(ParcelFits).data
    present = own.present
    return SubjectNetworks(
        networks=some_networks(ensemble, cohort, present, densities, subject_seed(seed, label)),
        matrix=own.matrix[np.ix_(present, present)],
        modules=sample.modules[present],
        influence=records.load(SubjectInfluence).influence[present],
        label=label,
        present=present,
    )


@dataclass(frozen=True)
class CohortNetworks:
    """They are built again whenever they are needed, which is cheaper than to keep them."""

    group: Records
    subjects: dict[str, Records]
    densities: tuple[Sequence[float], Sequence[float]]
    seed: int
    threads: int = 1

    @cached_property
    def cohort(self) -> ParcelCohort:
        return self.group.load(ParcelCohort)

    @property
    def labels(self) -> list[str]:
        return self.cohort.labels

    def map(self, function: Callable[[SubjectNetworks], Result]) -> Iterator[Result]:
        how = self.cohort, self.group.load(Sample), self.densities, self.seed

        def apply(label: str) -> Result:
            return function(subject_networks(label, self.subjects[label], *how))

        with ThreadPoolExecutor(self.threads) as pool:
            yield from pool.map(apply, self.labels)
