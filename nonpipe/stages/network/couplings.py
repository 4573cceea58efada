"""The maximum-entropy couplings inside each of the group's modules, from all subjects' trials."""

from dataclasses import replace

import numpy as np

from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.model import Couplings
from nonpipe.config.settings import CouplingsSettings
from nonpipe.stages.network.latencies import PooledCorrelation


def run(correlations: list[PooledCorrelation], settings: CouplingsSettings, seed: int) -> Couplings:
    """Each module is fitted alone, since the interlinks do not come from couplings."""
    rng, fits, start = np.random.default_rng(seed), [], 0
    for correlation in correlations:
        modules = np.ones(len(correlation.matrix), dtype=int)
        fit = infer_couplings(correlation.matrix, modules, settings.method, 0, rng)
        fits.append(replace(fit, pairs=fit.pairs + start, reserve=fit.reserve + start))
        start += len(modules)
    arrays = ("pairs", "values", "observed", "fitted", "reserve")
    return Couplings(
        **{name: np.concatenate([getattr(fit, name) for fit in fits]) for name in arrays},
        residual=max(fit.residual for fit in fits),
        sampling_error=max(fit.sampling_error for fit in fits),
        converged=all(fit.converged for fit in fits),
    )
