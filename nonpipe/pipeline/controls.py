"""Further fits of a subject's couplings, on which the evidence for its map rests."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from nonpipe.brain.correlation import phase_correlation
from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.resampling import halves, resample, surrogate
from nonpipe.pipeline.records import Nodes


def fit_control(
    nodes: Nodes, version: str, resamples: int, settings: dict[str, Any], seed: int, threads: int
) -> Iterator[tuple[str, Couplings]]:
    """Fit one version of the trials as the data itself is fitted, or else its resamples.

    Parameters
    ----------
    version : "data", "surrogate", "odd" or "even"
    settings : the config's `couplings` section

    Yields
    ------
    Each fit, with the name `VERSION-NUMBER`.
    """
    rng = np.random.default_rng([seed, *version.encode()])
    odd, even = halves(nodes.phases)
    shuffled = surrogate(nodes.phases, nodes.modules, rng)
    phases = {"data": nodes.phases, "surrogate": shuffled, "odd": odd, "even": even}[version]
    drawn: Iterable[np.ndarray] = (resample(phases, rng) for _ in range(resamples))
    for number, trials in enumerate(drawn if resamples else [phases]):
        correlation = phase_correlation(trials)
        fit = infer_couplings(correlation, nodes.modules, **settings, seed=rng, threads=threads)
        yield f"{version}-{number}", replace(fit, observed=np.empty(0), fitted=np.empty(0))
