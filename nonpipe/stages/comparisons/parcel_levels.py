"""Each subject's measures in the parcels and the data that are compared."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.measures import MEASURES, THRESHOLDS, Networks, measured, thresholds
from nonpipe.io.store import Records, load_all
from nonpipe.stages.comparisons.equal_data import EqualData
from nonpipe.stages.comparisons.level_couplings import LevelFit
from nonpipe.stages.inputs import SubjectMatrix
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.influence import RankingRule
from nonpipe.stages.parcels.measures import SubjectMeasures
from nonpipe.stages.parcels.networks import some_networks
from nonpipe.stages.seeds import subject_seed
from nonpipe.study.comparisons.design import POOLED


@dataclass(frozen=True)
class LevelValues:
    """A subject at one level, in the parcels of `EqualData`.

    Attributes
    ----------
    values : (measures, parcels), for those of the compared measures that are `MEASURES`
    thresholds : the `THRESHOLDS`; empty unless one of them is compared
    edges : its matrix above the diagonal
    """

    level: str
    values: np.ndarray
    thresholds: np.ndarray
    edges: np.ndarray


def run(
    label: str, records: Records, group: Records, measures: list[str], rule: RankingRule, seed: int
) -> list[LevelValues]:
    """A subject without a fit of its own is compared in all of its data, as the map has it."""
    equal, fits = group.load(EqualData), load_all(records.paths, LevelFit)
    names, parcels = [name for name in measures if name in MEASURES], equal.parcels
    above = np.triu_indices(len(parcels), 1)
    if not fits and label in equal.subjects:
        whole, matrix = records.load(SubjectMeasures), records.load(SubjectMatrix).matrix
        values = whole.values[[list(MEASURES).index(name) for name in names]][:, parcels]
        return [
            LevelValues(POOLED, values, whole.thresholds, matrix[np.ix_(parcels, parcels)][above])
        ]
    cohort, modules = group.load(ParcelCohort), group.load(Sample).modules[parcels]
    seed, found = subject_seed(seed, label), []
    for fit in fits:
        networks = some_networks(fit.ensemble, cohort, parcels, (rule.k_in, rule.k_out), seed)
        influence = rule.influence(fit.ensemble, cohort.source, cohort.networks_of(parcels), seed)
        values, totals = (
            measured(Networks(networks, fit.matrix, modules, influence), names),
            np.empty(0),
        )
        if THRESHOLDS.keys() & measures:
            totals = thresholds(networks, rule.radius, rule.stop_fraction, seed)
        found.append(LevelValues(fit.level, values, totals, fit.matrix[above]))
    return found
