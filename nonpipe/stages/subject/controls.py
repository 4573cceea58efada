"""Fit the couplings of the surrogate null, a split half or bootstrap resamples."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from nonpipe.brain.between_modules.surrogate import surrogate, trials_needed
from nonpipe.brain.couplings.model import Couplings
from nonpipe.config.settings import CouplingsSettings
from nonpipe.stages.subject import couplings
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stats.resampling import halves, resample


def run(
    nodes: Nodes,
    version: str,
    resamples: int,
    settings: CouplingsSettings,
    seed: int,
    threads: int = 1,
) -> list[Couplings]:
    """Fit a `version` of the trials (data, surrogate, odd or even), or else its `resamples`.

    There is no fit of a surrogate for which the trials are too few.
    """
    rng = np.random.default_rng([seed, *version.encode()])
    if version != "surrogate":
        z = dict(zip(("data", "odd", "even"), (nodes.z, *halves(nodes.z)), strict=True))[version]
    elif len(nodes.z) < trials_needed(nodes.modules.max()):
        return []
    else:
        with threadpool_limits(1, user_api="blas"):  # so that the cores cannot change its rounding
            z = surrogate(nodes.z, nodes.modules, nodes.background, rng)
    if version in ("odd", "even") and settings.method == "montecarlo":
        settings = replace(settings, method="gaussian")
    fits = []
    for _ in range(resamples or 1):
        drawn = replace(nodes, z=resample(z, rng) if resamples else z)
        fit = couplings.run(drawn, settings, rng, threads)
        fits.append(replace(fit, observed=np.empty(0), fitted=np.empty(0)))
    return fits
