"""The subjects' networks of parcels, as their influence was computed on them."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from nonpipe.io.store import Records, load_all
from nonpipe.non import Network
from nonpipe.stages.parcels.cohort import Sample
from nonpipe.stages.parcels.couplings import ParcelFit
from nonpipe.stages.parcels.influence import subject_graphs
from nonpipe.stages.parcels.series import ParcelCorrelation
from nonpipe.stages.seeds import subject_seed

Result = TypeVar("Result")


class SubjectNetworks(NamedTuple):
    """A network for each density, of the parcels that are `present`, and their `matrix` C."""

    label: str
    present: np.ndarray
    matrix: np.ndarray
    networks: list[Network]


@dataclass(frozen=True)
class CohortNetworks:
    """They are built again whenever they are needed, which is cheaper than to keep them."""

    labels: list[str]
    sample: Sample
    records: dict[str, Records]
    densities: tuple[Sequence[float], Sequence[float]]
    seed: int
    threads: int = 1

    def map(self, function: Callable[[SubjectNetworks], Result]) -> Iterator[Result]:
        with ThreadPoolExecutor(self.threads) as pool:
            yield from pool.map(lambda label: function(self._of(label)), self.labels)

    def _of(self, label: str) -> SubjectNetworks:
        records, seed = self.records[label], subject_seed(self.seed, label)
        correlation = records.load(ParcelCorrelation)
        present = correlation.present
        fit = next(fit for fit in load_all(records.paths, ParcelFit) if fit.kind == "data")
        partitions = self.sample.partitions[:, present]
        graphs = subject_graphs(fit.couplings, partitions, *self.densities, seed)
        networks = [Network.from_edges(*graph) for graph in graphs]
        return SubjectNetworks(
            label, present, correlation.matrix[np.ix_(present, present)], networks
        )
