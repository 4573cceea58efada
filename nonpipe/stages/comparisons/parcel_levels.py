"""Each subject's measures in the parcels and the data that are compared."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.measures import COMPARED, Networks, measured
from nonpipe.io.store import Records, load_all
from nonpipe.non import Network
from nonpipe.stages.comparisons.equal_data import EqualData
from nonpipe.stages.comparisons.level_couplings import LevelFit
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.hubs import ParcelMeasures
from nonpipe.stages.parcels.influence import RankingRule
from nonpipe.stages.seeds import subject_seed


@dataclass(frozen=True)
class LevelValues:
    """As (`COMPARED` measures, cells, parcels), for the cells and parcels of `EqualData`."""

    values: np.ndarray


def run(group: Records, fits: dict[str, Records], rule: RankingRule, seed: int) -> LevelValues:
    """A subject without a fit of its own is compared in all of its data, as the map has it."""
    labels, sample = group.load(ParcelCohort).labels, group.load(Sample)
    pooled, equal, rows = group.load(ParcelMeasures).of(COMPARED), group.load(EqualData), []
    for label, level in zip(equal.subjects, equal.levels, strict=True):
        by_level = {fit.level: fit for fit in load_all(fits[label].paths, LevelFit)}
        if fit := by_level.get(level):
            own_seed, modules = subject_seed(seed, label), sample.modules[equal.parcels]
            graphs = rule.graphs(fit.couplings, sample.partitions[:, equal.parcels], own_seed)
            networks = [Network.from_edges(*graph) for graph in graphs]
            own = Networks(networks, fit.matrix, modules, rule.influence(graphs, own_seed))
            rows.append(measured(own, COMPARED))
        else:
            rows.append(pooled[labels.index(label)][:, equal.parcels])
    return LevelValues(np.stack(rows, axis=1))
