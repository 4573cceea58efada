"""The mean influence of each parcel, its two tests, and how far it can be trusted."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import comb

import numpy as np

from nonpipe.brain.influence import top_count
from nonpipe.brain.links import strongest
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.values import ParcelValues
from nonpipe.stats.blocks import block_leader_p_values
from nonpipe.stats.bootstrap import (
    MIN_FOR_EXCESS,
    column_means,
    excess_p_values,
    mean_interval,
    without_rare,
)
from nonpipe.stats.permutation import MIN_SUBJECTS
from nonpipe.stats.reliability import SPLITS, agreements, split_halves


@dataclass(frozen=True)
class ParcelMap:
    """A value for each parcel, which is NaN where it cannot be estimated.

    The mean of a few subjects is extreme by chance, so a parcel that most of them lack has none.

    Attributes
    ----------
    lower, upper : the ends of the influence's bootstrap interval
    p_module : that the parcel leads its module
    excess, p_spatial : its influence minus that of the surrogates, and the test of that
    persistence : the share of the variants in which it is among the top influencers
    """

    n_subjects: np.ndarray
    influence: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    p_module: np.ndarray
    excess: np.ndarray
    p_spatial: np.ndarray
    persistence: np.ndarray


@dataclass(frozen=True)
class Agreement:
    """Correlations between a `map` and another, which `comparison` names."""

    map: str
    comparison: str
    correlations: np.ndarray

    @property
    def n_splits(self) -> int:
        """A subject's own data are split once, for all subjects or all parcels."""
        if self.comparison != "split_half":
            return 0
        return 1 if self.map in ("subject", "differences") else len(self.correlations)


@dataclass(frozen=True)
class FrequentLinks:
    """The (links, 2) `pairs`, their share of the subjects' networks, and their mean C."""

    pairs: np.ndarray
    frequency: np.ndarray
    correlation: np.ndarray


def frequent_links(
    cohort: ParcelCohort,
    modules: np.ndarray,
    values: ParcelValues,
    k_in: list[float],
    k_out: list[float],
) -> FrequentLinks:
    """One network for display: the most frequent links, up to the grid's mean degrees."""
    ranked = np.isfinite(without_rare(values.influence)).any(axis=0)
    pairs = np.argwhere((values.link_share > 0) & np.outer(ranked, ranked))
    degrees = float(np.mean(k_in)), float(np.mean(k_out))
    chosen = strongest(pairs, values.link_share[*pairs.T], modules, *degrees)[0]
    pairs = pairs[np.sort(np.concatenate(chosen))]
    return FrequentLinks(pairs, values.link_share[*pairs.T], cohort.mean[*pairs.T])


def run(
    cohort: ParcelCohort,
    values: ParcelValues,
    samples: list[Sample],
    top_fraction: float,
    reliability: bool,
    permutations: int,
    seed: int,
) -> tuple[ParcelMap, list[Agreement]]:
    influence, surrogate = without_rare(values.influence), without_rare(values.surrogate[0])
    rngs, whole = np.random.default_rng(seed).spawn(4), samples[0]
    counts = np.sum(~np.isnan(influence), axis=0)
    p_module, p_spatial = np.full((2, len(counts)), np.nan)
    if len(influence) > 1:
        # The parcels of a network that a consensus merges with another would seem to lead it.
        tested = np.unique([whole.modules, whole.finer], axis=0)
        tests = [block_leader_p_values(influence, m, permutations, rngs[0]) for m in tested]
        p_module[counts > 0] = np.max(tests, axis=0)[counts > 0]
        lower, upper = mean_interval(influence, rngs[2])
    else:
        lower, upper = values.lower[0], values.upper[0]
    if whole.offset.size and (enough := counts >= MIN_FOR_EXCESS).any():
        both = influence[:, enough], surrogate[:, enough]
        p_spatial[enough] = excess_p_values(*both, permutations, rngs[1])
    variants = np.where(counts > 0, column_means(values.variants.swapaxes(0, 1)), np.nan)
    result = ParcelMap(
        n_subjects=np.sum(~np.isnan(values.influence), axis=0),
        influence=column_means(influence),
        lower=lower,
        upper=upper,
        p_module=p_module,
        excess=column_means(influence - surrogate),
        p_spatial=p_spatial,
        persistence=_persistence(variants, top_fraction),
    )
    pairs = _halves(values, influence, samples, rngs[3]) if reliability else {}
    others = {
        "surrogate": column_means(surrogate),
        "mean_correlation": column_means(np.where(np.eye(len(counts)), np.nan, cohort.mean)),
        **dict(zip(values.variant_names, variants, strict=True)),
    }
    pairs |= {("influence", name): [(result.influence, own)] for name, own in others.items()}
    found = (Agreement(*names, agreements(both)) for names, both in pairs.items())
    return result, [each for each in found if np.isfinite(each.correlations).any()]


def _persistence(variants: np.ndarray, top_fraction: float) -> np.ndarray:
    """From (variants, parcels) maps."""
    is_top = np.full(variants.shape, np.nan)
    for row, values in zip(is_top, variants, strict=True):
        known = values[is_known := ~np.isnan(values)]
        count = top_count(len(known), top_fraction)
        row[is_known] = (known >= np.sort(known)[-count]) & (known > 0)
    return column_means(is_top)


def _halves(
    values: ParcelValues, influence: np.ndarray, samples: list[Sample], rng: np.random.Generator
) -> dict[tuple[str, str], Iterable[Iterable[np.ndarray]]]:
    """The pairs of maps from disjoint data, under the names of their `Agreement`."""
    n, surrogate = len(influence), column_means(values.surrogate[1:].swapaxes(0, 1))
    own = np.reshape(
        [column_means(influence[half.members]) for half in samples[1:]], surrogate.shape
    )
    splits = split_halves(n, min(SPLITS, max(comb(n, n // 2) // (2 - n % 2), 1)), rng)
    pairs: dict[str, Iterable[Iterable[np.ndarray]]] = {
        "influence": ([column_means(influence[half]) for half in split] for split in splits),
        "excess": (own - surrogate).reshape(-1, 2, influence.shape[1]),
        "surrogate": surrogate.reshape(-1, 2, influence.shape[1]),
        "subject": values.halves.swapaxes(0, 1),
        "differences": values.halves.transpose(2, 0, 1) if n >= MIN_SUBJECTS else [],
    }
    return {(name, "split_half"): both for name, both in pairs.items()}
