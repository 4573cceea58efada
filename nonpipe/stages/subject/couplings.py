"""Infer the maximum-entropy couplings between the nodes."""

import numpy as np

from nonpipe.brain.correlation import phase_correlation
from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.phase import circular_mean
from nonpipe.config.settings import CouplingsSettings
from nonpipe.stages.subject.modules import Nodes


def run(
    nodes: Nodes, settings: CouplingsSettings, seed: int | np.random.Generator, threads: int = 1
) -> Couplings:
    # Without centring, modules of similar mean latency appear coupled, and the module of
    # intermediate latency attracts the interlinks.
    z = nodes.z * circular_mean(nodes.z).conj() if settings.centre else nodes.z
    matrix = phase_correlation(np.angle(z))
    return infer_couplings(matrix, nodes.modules, settings.method, settings.ridge, seed, threads)


def warm_up() -> None:
    """Load the kernels of a fit."""
    infer_couplings(np.eye(2) / 2 + 0.5, np.array([1, 2]), "montecarlo", 1, 0)
