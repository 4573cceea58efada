"""The subjects' influence side by side, with how far each subject's own map can be trusted."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from nonpipe.io.store import Records, load_all
from nonpipe.stages.parcels.cohort import ParcelCohort
from nonpipe.stages.parcels.influence import SubjectInfluence, VariantInfluence
from nonpipe.stats.reliability import agreements, interval_from_halves


@dataclass(frozen=True)
class ParcelValues:
    """The values of the cohort's subjects. They are NaN where they are missing or not computed.

    Attributes
    ----------
    influence, lower, upper : (subjects, parcels), with the ends of each value's interval
    halves : (2, subjects, parcels), from disjoint halves of each subject's data
    surrogate : (samples, subjects, parcels); a subject has values in its own samples
    variants, variant_names : (variants, subjects, parcels), and their names
    link_share : (parcels, parcels), the mean share of a subject's networks that link a pair
    """

    influence: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    halves: np.ndarray
    surrogate: np.ndarray
    variants: np.ndarray
    variant_names: list[str]
    n_resamples: np.ndarray
    similarity: np.ndarray
    converged: np.ndarray
    link_share: np.ndarray

    @property
    def reliability(self) -> np.ndarray:
        """Each subject's correlation between its two halves."""
        return agreements(self.halves.swapaxes(0, 1))


def gathered(cohort: ParcelCohort, n_samples: int, records: dict[str, Records]) -> ParcelValues:
    shape = len(cohort.labels), len(cohort.mean)
    influence, lower, upper = np.full((3, *shape), np.nan)
    halves, surrogate = np.full((2, *shape), np.nan), np.full((n_samples, *shape), np.nan)
    variants: dict[str, np.ndarray] = defaultdict(lambda: np.full(shape, np.nan))
    links, facts = np.zeros(shape[1] ** 2), []
    for place, label in enumerate(cohort.labels):
        own = records[label].load(SubjectInfluence)
        influence[place], surrogate[own.samples, place] = own.influence, own.surrogates
        if len(own.halves):
            lower[place], upper[place] = interval_from_halves(own.influence, *own.halves)
            halves[:, place] = own.halves if own.are_disjoint else np.nan
        for variant in load_all(records[label].paths, VariantInfluence):
            variants[variant.name][place] = variant.influence
        links[own.links] += own.link_shares
        facts.append((own.n_resamples, own.similarity, own.converged))
    present = ~np.isnan(influence) * 1.0
    n_resamples, similarity, converged = map(np.array, zip(*facts, strict=True))
    return ParcelValues(
        influence=influence,
        lower=lower,
        upper=upper,
        halves=halves,
        surrogate=surrogate,
        variants=np.reshape(list(variants.values()), (-1, *shape)),
        variant_names=list(variants),
        n_resamples=n_resamples,
        similarity=similarity,
        converged=converged,
        link_share=links.reshape(shape[1], -1) / np.maximum(present.T @ present, 1),
    )
