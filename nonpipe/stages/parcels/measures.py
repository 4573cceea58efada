"""Every measure of a subject's parcels, and the thresholds at which its networks fragment."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.measures import MEASURES, THRESHOLDS, Networks, measured, thresholds
from nonpipe.io.store import Records
from nonpipe.non import Network
from nonpipe.stages.inputs import SubjectMatrix
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.couplings import ParcelFits
from nonpipe.stages.parcels.influence import RankingRule
from nonpipe.stages.parcels.networks import some_networks, subject_networks
from nonpipe.stages.seeds import subject_seed


@dataclass(frozen=True)
class SubjectMeasures:
    """All `MEASURES` as (measures, parcels), and the `THRESHOLDS`.

    `halves` is (2, thresholds), from disjoint halves of its data. It is NaN where there are none.
    """

    values: np.ndarray
    thresholds: np.ndarray
    halves: np.ndarray


def run(
    label: str, records: Records, group: Records, rule: RankingRule, seed: int
) -> SubjectMeasures:
    cohort, sample = group.load(ParcelCohort), group.load(Sample)
    densities, fits = (rule.k_in, rule.k_out), records.load(ParcelFits)
    own = subject_networks(label, records, cohort, sample, densities, seed)
    values = list(map(records.load(SubjectMatrix).scattered, measured(own, list(MEASURES))))
    seed, halves = subject_seed(seed, label), np.full((2, len(THRESHOLDS)), np.nan)
    for k, half in enumerate(fits.halves if fits.are_disjoint else []):
        networks = some_networks(half, cohort, own.present, densities, seed << 2 | k + 1)
        halves[k] = thresholds(networks, rule.radius, rule.stop_fraction, seed << 2 | k + 1)
    whole = thresholds(own.networks, rule.radius, rule.stop_fraction, seed)
    return SubjectMeasures(np.array(values), whole, halves)


def warm_up() -> None:
    """Load the kernels of the measures."""
    network = Network.from_edges([[0, 1], [1, 2], [2, 3]], [1, 1, 2, 2])
    measured(Networks([network], np.eye(4), network.modules, np.zeros(4)), list(MEASURES))
    thresholds([network], 1, 0.1, 0)
