"""The mean influence of each parcel, its two tests, and how far it can be trusted."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.links import strongest
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.influence import ParcelValues
from nonpipe.stats.blocks import block_leader_p_values
from nonpipe.stats.bootstrap import (
    MIN_FOR_EXCESS,
    column_means,
    excess_p_values,
    mean_interval,
    without_rare,
)
from nonpipe.stats.reliability import agreements

_OTHER_PARTITIONS = 2


@dataclass(frozen=True)
class ParcelMap:
    """A value for each parcel, which is NaN where it cannot be estimated.

    The mean of a few subjects is extreme by chance, so a parcel that most of them lack has none.

    Attributes
    ----------
    lower, upper : the ends of the influence's bootstrap interval
    p_module : that the parcel leads its module
    excess, p_spatial : its influence minus that of the surrogates, and the test of that
    """

    n_subjects: np.ndarray
    influence: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    p_module: np.ndarray
    excess: np.ndarray
    p_spatial: np.ndarray


@dataclass(frozen=True)
class Agreement:
    """Correlations over the parcels between a `map` and another, which `comparison` names."""

    map: str
    comparison: str
    correlations: np.ndarray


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
    ranked = np.isfinite(without_rare(values.influence[0])).any(axis=0)
    pairs = np.argwhere((values.link_share > 0) & np.outer(ranked, ranked))
    degrees = float(np.mean(k_in)), float(np.mean(k_out))
    chosen = strongest(pairs, values.link_share[*pairs.T], modules, *degrees)[0]
    pairs = pairs[np.sort(np.concatenate(chosen))]
    return FrequentLinks(pairs, values.link_share[*pairs.T], cohort.mean[*pairs.T])


def run(
    values: ParcelValues, samples: list[Sample], permutations: int, seed: int
) -> tuple[ParcelMap, list[Agreement]]:
    influence, surrogate = without_rare(values.influence[0]), without_rare(values.surrogate[0])
    rngs = np.random.default_rng(seed).spawn(3)
    counts = np.sum(~np.isnan(influence), axis=0)
    p_module, p_spatial = np.full((2, len(counts)), np.nan)
    if len(influence) > 1:
        # A parcel that the data put into the wrong module differs from it, and so would lead it.
        # So would the parcels of a network that the data merge with another.
        whole = samples[0]
        likely = [whole.modules, *whole.partitions[1 : 1 + _OTHER_PARTITIONS]]
        if not np.array_equal(whole.finer, whole.modules):
            likely.append(whole.finer)
        tests = [block_leader_p_values(influence, m, permutations, rngs[0]) for m in likely]
        p_values = np.max(tests, axis=0)
        p_module[counts > 0] = p_values[counts > 0]
    if samples[0].offset.size and (tested := counts >= MIN_FOR_EXCESS).any():
        both = influence[:, tested], surrogate[:, tested]
        p_spatial[tested] = excess_p_values(*both, permutations, rngs[1])
    lower, upper = mean_interval(influence, rngs[2])
    parcel_map = ParcelMap(
        n_subjects=np.sum(~np.isnan(values.influence[0]), axis=0),
        influence=column_means(influence),
        lower=lower,
        upper=upper,
        p_module=p_module,
        excess=column_means(influence - surrogate),
        p_spatial=p_spatial,
    )
    return parcel_map, _agreements(values, counts > 0)


def _agreements(values: ParcelValues, ranked: np.ndarray) -> list[Agreement]:
    influence, surrogate = (
        column_means(each[..., ranked].swapaxes(0, 1))
        for each in (values.influence, values.surrogate)
    )
    maps = {"influence": influence, "excess": influence - surrogate, "surrogate": surrogate}
    pairs = {(name, "split_half"): (rows[1::2], rows[2::2]) for name, rows in maps.items()}
    pairs["influence", "surrogate"] = influence[:1], surrogate[:1]
    pairs["influence", "other_modules"] = influence[:1], column_means(values.other[:, ranked])[None]
    found = (
        Agreement(*names, agreements(zip(*both, strict=True))) for names, both in pairs.items()
    )
    return [each for each in found if np.isfinite(each.correlations).any()]
