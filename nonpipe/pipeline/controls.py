"""Further fits of a subject's couplings, on which the evidence for its map rests."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from nonpipe.brain.correlation import phase_correlation
from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.resampling import halves, resample, surrogate
from nonpipe.pipeline.records import Nodes

VERSIONS = ("data", "surrogate", "odd", "even")


@dataclass(frozen=True)
class Wanted:
    """Which versions of the trials to fit, and how many resamples of each."""

    reliability: bool
    significance: bool
    resamples: int


def fit_controls(
    nodes: Nodes, wanted: Wanted, couplings: dict[str, Any], seed: int, threads: int
) -> dict[str, Couplings]:
    """Fit each control as the data itself is fitted. A name is `VERSION-NUMBER`."""

    def fit(phases: np.ndarray, rng: np.random.Generator) -> Couplings:
        found = infer_couplings(phase_correlation(phases), nodes.modules, **couplings, seed=rng)
        return replace(found, observed=np.empty(0), fitted=np.empty(0))

    with threadpool_limits(1, user_api="blas"), ThreadPoolExecutor(threads) as pool:
        fits = {name: pool.submit(fit, *task) for name, *task in _tasks(nodes, wanted, seed)}
        return {name: future.result() for name, future in fits.items()}


def _tasks(nodes: Nodes, wanted: Wanted, seed: int) -> Iterator[tuple[str, Any, Any]]:
    """Each version has its own random stream, so that switching one off changes no other."""
    streams = dict(zip(VERSIONS, np.random.default_rng([seed, 1]).spawn(4), strict=True))
    versions = {"data": nodes.phases} if wanted.resamples else {}
    if wanted.significance:
        versions["surrogate"] = surrogate(nodes.phases, nodes.modules, streams["surrogate"])
    if wanted.reliability:
        versions["odd"], versions["even"] = halves(nodes.phases)
    for version, phases in versions.items():
        for number, rng in enumerate(streams[version].spawn(max(wanted.resamples, 1))):
            yield f"{version}-{number}", resample(phases, rng) if wanted.resamples else phases, rng
