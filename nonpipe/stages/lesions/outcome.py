"""A lesion's damage, against that of random lesions like it."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.ranking import random_lesions
from nonpipe.study.lesions import Lesion

RANDOM_LESIONS = 999


@dataclass(frozen=True)
class LesionOutcome:
    """A lesion in one `analysis`, which is parcels or network. Without a node, the rest is NaN.

    Attributes
    ----------
    lesioned : whether it takes each node
    cut_off : for each node, the share of the networks in which it leaves the largest cluster
    expected, p_value : the mean damage of the random lesions, and the share that do as much
    """

    name: str
    analysis: str
    lesioned: np.ndarray
    cut_off: np.ndarray
    damage: float = np.nan
    expected: float = np.nan
    p_value: float = np.nan


@dataclass(frozen=True)
class LesionTrial:
    """The distinct `sets` of nodes as booleans, and the one that each lesion takes.

    The first of those `rows` is the user's, and the others are random.
    """

    name: str
    sets: np.ndarray
    rows: np.ndarray

    @classmethod
    def of(
        cls, lesion: Lesion, nodes: np.ndarray, positions: np.ndarray | None, seed: int
    ) -> "LesionTrial":
        """Without `positions`, the random lesions are scattered."""
        rng = np.random.default_rng(seed)
        if positions is None or not nodes.any():
            drawn = random_lesions.scattered(nodes, RANDOM_LESIONS, rng)
        else:
            draw = random_lesions.balls if lesion.sphere else random_lesions.like_in_shape
            drawn = draw(nodes, positions, RANDOM_LESIONS, rng)
        sets = np.vstack([nodes, drawn])
        _, first, rows = np.unique(np.packbits(sets, axis=1), True, True, axis=0)
        return cls(lesion.name, sets[first], rows.ravel())

    @property
    def nodes(self) -> np.ndarray:
        return np.asarray(self.sets[self.rows[0]])

    def outcome(self, analysis: str, damages: np.ndarray, cut_off: np.ndarray) -> LesionOutcome:
        """From the damage of each of the `sets`."""
        if not self.nodes.any():
            return LesionOutcome(self.name, analysis, self.nodes, cut_off)
        damage, *random = damages[self.rows]
        p_value = float(np.mean(damages[self.rows] >= damage))
        statistics = float(damage), float(np.mean(random)), p_value
        return LesionOutcome(self.name, analysis, self.nodes, cut_off, *statistics)
