"""Fit the couplings of a surrogate, a half or resamples of the trials, as the data's are fitted."""

from dataclasses import replace

import numpy as np

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.resampling import halves, resample, surrogate
from nonpipe.config.settings import CouplingsSettings
from nonpipe.stages import couplings
from nonpipe.stages.modules import Nodes


def run(
    nodes: Nodes,
    version: str,
    resamples: int,
    settings: CouplingsSettings,
    seed: int,
    threads: int = 1,
) -> list[Couplings]:
    """Fit a `version` of the trials (data, surrogate, odd or even), or else its `resamples`."""
    rng = np.random.default_rng([seed, *version.encode()])
    odd, even = halves(nodes.phases)
    shuffled = surrogate(nodes.phases, nodes.modules, rng)
    phases = {"data": nodes.phases, "surrogate": shuffled, "odd": odd, "even": even}[version]
    fits = []
    for _ in range(resamples or 1):
        drawn = replace(nodes, phases=resample(phases, rng) if resamples else phases)
        fit = couplings.run(drawn, settings, rng, threads)
        fits.append(replace(fit, observed=np.empty(0), fitted=np.empty(0)))
    return fits
