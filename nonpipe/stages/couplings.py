"""Infer the maximum-entropy couplings between the nodes."""

import numpy as np

from nonpipe.brain.correlation import phase_correlation
from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.model import Couplings
from nonpipe.config.settings import CouplingsSettings
from nonpipe.stages.modules import Nodes


def run(
    nodes: Nodes, settings: CouplingsSettings, seed: int | np.random.Generator, threads: int = 1
) -> Couplings:
    matrix = phase_correlation(nodes.phases)
    return infer_couplings(matrix, nodes.modules, settings.method, settings.ridge, seed, threads)
