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

    @cached_property
    def influence(self) -> np.ndarray:
        """(subjects, parcels)."""
        return np.array([self.subjects[k].load(SubjectInfluence).influence for k in self.labels])

    def map(self, function: Callable[[SubjectNetworks], Result]) -> Iterator[Result]:
        sample = self.group.load(Sample)

        def apply(label: str, influence: np.ndarray) -> Result:
            return function(self._of(label, influence, sample))

        with ThreadPoolExecutor(self.threads) as pool:
            yield from pool.map(apply, self.labels, self.influence)

    def _of(self, label: str, influence: np.ndarray, sample: Sample) -> SubjectNetworks:
        records, seed = self.subjects[label], subject_seed(self.seed, label)
        own = records.load(SubjectMatrix)
        present, ensemble = own.present, records.load(ParcelFits).data
        return SubjectNetworks(
            networks=some_networks(ensemble, self.cohort, present, self.densities, seed),
            matrix=own.matrix[np.ix_(present, present)],
            modules=sample.modules[present],
            influence=influence[present],
            label=label,
            present=present,
        )
