"""Lesions of the subjects' networks of parcels. Their damage is averaged over all of those."""

from functools import partial

import numpy as np

from nonpipe.non.lesions import cut_off, damages
from nonpipe.stages.lesions.outcome import LesionOutcome, LesionTrial
from nonpipe.stages.parcels.networks import CohortNetworks, SubjectNetworks
from nonpipe.stats.bootstrap import column_means, without_rare
from nonpipe.study.lesions import Lesion


def run(
    cohort: CohortNetworks,
    positions: list[list[float]],
    lesions: list[Lesion],
) -> list[LesionOutcome]:
    outcomes, known = [], np.isfinite(cohort.cohort.mean.diagonal())
    for lesion in (lesion for lesion in lesions if lesion.parcels):
        nodes = np.isin(np.flatnonzero(known), lesion.parcels)
        places = (
            np.array(positions)[known] if positions and (lesion.sphere or lesion.mask) else None
        )
        trial = LesionTrial.of(lesion, nodes, places, cohort.seed)
        sets = np.zeros((len(trial.sets), len(known)), dtype=bool)
        sets[:, known] = trial.sets
        trial = LesionTrial(trial.name, sets, trial.rows)
        damage, lost = zip(*cohort.map(partial(_in_subject, trial)), strict=True)
        means = np.mean(damage, axis=0), column_means(without_rare(np.array(lost)))
        outcomes.append(trial.outcome("parcels", *means))
    return outcomes


def _in_subject(trial: LesionTrial, subject: SubjectNetworks) -> tuple[np.ndarray, np.ndarray]:
    sets, nodes = trial.sets.take(subject.present, axis=1), trial.nodes[subject.present]
    lost = np.full(len(trial.nodes), np.nan)
    lost[subject.present] = np.mean([cut_off(own, nodes) for own in subject.networks], axis=0)
    return np.mean([damages(own, sets) for own in subject.networks], axis=0), lost
