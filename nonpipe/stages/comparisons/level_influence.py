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
    """For those of the `levels` that have enough trials."""
    found = []
    for level in levels:
        if len(z := nodes.z[scan.levels(within) == level]) >= MIN_TRIALS:
            graphs = networks(nodes, [couplings.run(replace(nodes, z=z), fit, seed)], network)
            found.append(
                LevelInfluence(level, mean_influence(graphs, influence, top_fraction, seed))
            )
    return found
