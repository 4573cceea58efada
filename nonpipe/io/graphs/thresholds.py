"""From weights to links."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nonpipe.brain.links import strongest
from nonpipe.errors import InputError
from nonpipe.io.graphs.graph import Graph, Warn
from nonpipe.io.graphs.weighting import NO_WEIGHT

K_IN, K_OUT = 5.0, 0.5  # as in the pipeline
_DENSE, _COMPLETE = 0.5, 0.9  # fractions of all pairs, for a matrix and for a list


@dataclass(frozen=True)
class Degrees:
    """The mean degrees to keep: of the whole network, or inside and between its modules."""

    mean: float | None = None
    k_in: float | None = None
    k_out: float | None = None


def links_of(
    graph: Graph, modules: np.ndarray | None, asked: Degrees, path: str | Path, warn: Warn
) -> np.ndarray:
    """The ends of the links: all whose weight is not 0, or else the strongest."""
    ends, weights, n = graph.ends, graph.weights, len(graph.names)
    weighting, keeps_all = graph.weighting, asked == Degrees()
    if weighting.is_inferred:
        warn(
            f"{path}: {weighting.name!r} is used as the weight. If it is not a weight, give "
            f"--weight {NO_WEIGHT}."
        )
    if weights is not None:
        # An attribute that is only presumed to be the weight may well be blank for some links.
        real = (weights != 0) & (~np.isnan(weights) | (weighting.is_inferred and keeps_all))
        if not (real.all() or graph.is_matrix):
            warn(f"{path}: {np.sum(~real):,} pairs have a weight of 0 or none, and are not linked.")
        ends, weights = ends[real], weights[real]
    proper, n_pairs = ends[:, 0] != ends[:, 1], max(n * (n - 1) // 2, 1)
    varied = weights is not None and len(np.unique(weights[proper])) > 1
    share = len(_pairs(ends[proper], n)[0]) / n_pairs if len(ends) > _DENSE * n_pairs else 0
    dense = varied and n > 4 and share > (_DENSE if graph.is_matrix else _COMPLETE)
    if keeps_all and (not dense or (weighting.is_inferred and modules is None)):
        if share > _DENSE and n > 4:
            warn(
                f"{path}: {share:.0%} of all pairs are linked, so the ranking is not informative. "
                "If it has weights, threshold them with --mean-degree, or with --modules, --k-in "
                "and --k-out."
            )
        if varied:
            warn(f"{path}: the weights are not used. --mean-degree keeps the strongest links.")
        elif weighting.name is None and weighting.others:
            warn(f"{path}: no attribute is used as the weight. {weighting.advice()}.")
        return _pairs(ends[proper], n)[0] if graph.is_matrix else ends
    if weights is None or not varied:
        cause = "has no varying weights"
        if weighting.name is None and len(weighting.others) > 1:
            cause = "has several attributes that may be the weight"
        fix = f"{weighting.advice()}; or leave" if weighting.others else "Leave"
        raise InputError(
            f"{path}: {cause}, so the strongest links cannot be selected. {fix} out "
            "--mean-degree, --k-in and --k-out."
        )
    if modules is None and asked.mean is None:
        raise InputError(
            f"{path}: has weights for {share:.0%} of all pairs, and needs a threshold. "
            "Give --mean-degree, or --modules with --k-in and --k-out."
        )
    pairs, place = _pairs(ends[proper], n)
    values = np.full(len(pairs), -np.inf)
    np.fmax.at(values, place, weights[proper])  # the stronger of the two directions
    if modules is None or asked.mean is not None:
        modules, degrees = np.zeros(n, int), (asked.mean or 0, 0.0)
    else:
        degrees = (
            K_IN if asked.k_in is None else asked.k_in,
            K_OUT if asked.k_out is None else asked.k_out,
        )
        warn(
            f"{path}: the strongest links are kept, for k_in {degrees[0]:g} and k_out "
            f"{degrees[1]:g}."
        )
    chosen, wanted = strongest(pairs, values, modules + 1, *degrees)
    if (kept := sum(map(len, chosen))) < wanted.sum():
        warn(
            f"{path}: only {kept:,} of the {wanted.sum():,} links asked for have a positive weight."
        )
    return pairs[np.concatenate(chosen)]


def _pairs(ends: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Each linked pair once, whatever its direction, and each link's place among them."""
    keys = ends.min(axis=1).astype(np.int64) * n + ends.max(axis=1)
    distinct, place = np.unique(keys, return_inverse=True)
    return np.column_stack(np.divmod(distinct, n)), place
