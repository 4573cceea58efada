"""A subject's influence in voxels at each level of `participants.within`, on the same nodes."""

from dataclasses import dataclass, replace

import numpy as np

from nonpipe.brain.trials import MIN_TRIALS
from nonpipe.config.settings import CouplingsSettings, InfluenceSettings, NetworkSettings
from nonpipe.stages.subject import couplings
from nonpipe.stages.subject.influence import mean_influence, networks
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import Scan


@dataclass(frozen=True)
class LevelInfluence:
    level: str
    r_ci: np.ndarray


def run(
    scan: Scan,
    nodes: Nodes,
    within: str | None,
    levels: list[str],
    fit: CouplingsSettings,
    network: NetworkSettings,
    influence: InfluenceSettings,
    top_fraction: float,
    seed: int,
) -> list[LevelInfluence]:
    """For those of the `levels` that have enough trials.

    Noise alone changes the influence, so each level gives as many trials as the smallest has. They
    are spread evenly over its own.
    """
    trials = {level: np.flatnonzero(scan.levels(within) == level) for level in levels}
    trials = {level: own for level, own in trials.items() if len(own) >= MIN_TRIALS}
    found, count = [], min(map(len, trials.values()), default=0)
    for level, own in trials.items():
        z = nodes.z[own[np.arange(count) * len(own) // count]]
        graphs = networks(nodes, [couplings.run(replace(nodes, z=z), fit, seed)], network)
        found.append(LevelInfluence(level, mean_influence(graphs, influence, top_fraction, seed)))
    return found
