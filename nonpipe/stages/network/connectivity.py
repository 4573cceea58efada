"""Test where the group's modules are coupled to each other."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.between_modules.connectivity import connectivity_test
from nonpipe.stages.network.latencies import Lags
from nonpipe.stages.network.modules import GroupNodes


@dataclass(frozen=True)
class Connectivity:
    """Each node's between-module connectivity, and its FWE-corrected p-value."""

    values: np.ndarray
    p_values: np.ndarray


def run(nodes: GroupNodes, lags: Lags, flips: int, seed: int) -> Connectivity:
    return Connectivity(*connectivity_test(lags.pairs(nodes), flips, np.random.default_rng(seed)))
