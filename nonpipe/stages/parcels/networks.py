"""The subjects' networks of parcels, as their influence was computed on them."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from nonpipe.brain.measures import Networks
from nonpipe.io.store import Records, load_all
from nonpipe.non import Network
from nonpipe.stages.inputs import SubjectMatrix
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.couplings import ParcelFit
from nonpipe.stages.parcels.influence import ParcelValues, subject_graphs
from nonpipe.stages.seeds import subject_seed

Result = TypeVar("Result")


@dataclass(frozen=True)
class SubjectNetworks(Networks):
    """A network for each density, of the parcels that are `present`."""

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
    def labels(self) -> list[str]:
        return self.group.load(ParcelCohort).labels

    @cached_property
    def influence(self) -> np.ndarray:
        """(subjects, parcels)."""
        return np.asarray(self.group.load(ParcelValues).influence[0])

    def map(self, function: Callable[[SubjectNetworks], Result]) -> Iterator[Result]:
        sample = self.group.load(Sample)

        def apply(label: str, influence: np.ndarray) -> Result:
            return function(self._of(label, influence, sample))

        with ThreadPoolExecutor(self.threads) as pool:
            yield from pool.map(apply, self.labels, self.influence)

    def _of(self, label: str, influence: np.ndarray, sample: Sample) -> SubjectNetworks:
        records, seed = self.subjects[label], subject_seed(self.seed, label)
        own = records.load(SubjectMatrix)
        present = own.present
        fit = next(fit for fit in load_all(records.paths, ParcelFit) if fit.kind == "data")
        graphs = subject_graphs(fit.couplings, sample.partitions[:, present], *self.densities, seed)
        return SubjectNetworks(
            networks=[Network.from_edges(*graph) for graph in graphs],
            matrix=own.matrix[np.ix_(present, present)],
            modules=sample.modules[present],
            influence=influence[present],
            label=label,
            present=present,
        )
