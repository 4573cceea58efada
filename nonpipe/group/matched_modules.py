"""The group's modules: those of the subjects, matched by their overlap."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nonpipe.brain.matching import match_modules
from nonpipe.group.cohort import Cohort
from nonpipe.stages.modules import Nodes


@dataclass(frozen=True)
class MatchedModules:
    """The `commonest` at each voxel; for each subject, the `numbers` that its own modules get."""

    commonest: np.ndarray
    numbers: list[np.ndarray]
    table: dict[str, Any]


def matched_modules(cohort: Cohort, r_ci: np.ndarray) -> MatchedModules:
    labellings = [m.spread(m.records.load(Nodes).modules) for m in cohort.members]
    numbers = match_modules(labellings)
    matched = np.array([number[labels] for number, labels in zip(numbers, labellings, strict=True)])
    index = np.arange(1, matched.max() + 1)
    votes = np.array([(matched == module).sum(axis=0) for module in index])
    shown = np.array([(matched == module).any(axis=1).sum() for module in index])
    centres = votes @ cohort.grid.world(cohort.voxels) / votes.sum(axis=1)[:, None]
    influence = np.bincount(matched.ravel(), r_ci.ravel())[1:]
    table = {
        "index": index,
        "name": [f"module {module}" for module in index],
        "n_subjects": shown,
        "n_voxels": votes.sum(axis=1) / shown,
        **dict(zip("xyz", centres.round(1).T, strict=True)),
        "node_share": votes.sum(axis=1) / votes.sum(),
        "influence_share": influence / (influence.sum() or 1),
    }
    return MatchedModules(index[votes.argmax(axis=0)], numbers, table)
