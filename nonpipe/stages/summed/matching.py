"""The group's modules: those of the subjects, matched by their overlap."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.percolation.matching import match_modules
from nonpipe.io.store import Records
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.summed.cohort import Cohort
from nonpipe.stages.summed.influence import subject_r_ci


@dataclass(frozen=True)
class MatchedModules:
    """The group's modules are numbered from 1.

    Attributes
    ----------
    commonest : the module of most subjects, at each of the cohort's voxels
    numbers : (subjects, their modules + 1) the group's number for each; 0 where there is none
    n_subjects, n_voxels : for each module, the subjects that show it, and its mean size in them
    centres : (modules, 3) mm
    node_share, influence_share : each module's share of all subjects' nodes, and of their R_CI
    """

    commonest: np.ndarray
    numbers: np.ndarray
    n_subjects: np.ndarray
    n_voxels: np.ndarray
    centres: np.ndarray
    node_share: np.ndarray
    influence_share: np.ndarray


def run(cohort: Cohort, records: dict[str, Records]) -> MatchedModules:
    subject_modules = [records[label].load(Nodes).modules for label in cohort.labels]
    labellings = cohort.spread(subject_modules)
    numbers = np.zeros(
        (len(subject_modules), max(modules.max() for modules in subject_modules) + 1), dtype=int
    )
    for row, matches in zip(numbers, match_modules(list(labellings)), strict=True):
        row[: len(matches)] = matches
    matched = np.take_along_axis(numbers, labellings, axis=1)
    index = np.arange(1, matched.max() + 1)
    votes = np.array([(matched == module).sum(axis=0) for module in index])
    shown = np.array([(matched == module).any(axis=1).sum() for module in index])
    sizes = votes.sum(axis=1)
    influence = np.bincount(matched.ravel(), subject_r_ci(cohort, records).ravel())[1:]
    return MatchedModules(
        commonest=index[votes.argmax(axis=0)],
        numbers=numbers,
        n_subjects=shown,
        n_voxels=sizes / shown,
        centres=votes @ cohort.space.world(cohort.voxels) / sizes[:, None],
        node_share=sizes / sizes.sum(),
        influence_share=influence / (influence.sum() or 1),
    )
