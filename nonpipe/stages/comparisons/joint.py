"""Test one design in all measures and at all scales, under the same permutations."""

from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np

from nonpipe.brain.measures import MEASURES
from nonpipe.stages.comparisons.differences import Difference, Locations, described
from nonpipe.stages.comparisons.scales import EDGES, PARCELS, WHOLE_BRAIN, Scale
from nonpipe.stats.comparison import ComparedMap, tallied
from nonpipe.stats.components import Components, f_threshold
from nonpipe.stats.linear_model import Estimate, estimate
from nonpipe.stats.permutation import ALPHA, StepDownWithFdr, Tally, across_maps
from nonpipe.study.comparisons.design import Comparison


@dataclass(frozen=True)
class ParcelDifference(Difference):
    """Its `locations` are places among the `members`, which like the `names` are the `Scale`'s.

    Attributes
    ----------
    values : (subjects, levels, locations); empty for edges
    p_all : corrected over all of the design's measures and scales
    q_values : the false discovery rate within this map; NaN for edges
    p_beyond : that a location differs beyond the whole brain; NaN unless that differs
    components : of the edges above the threshold, from 1; empty at other scales
    is_bootstrapped : whether the groups' variances differed, so that a bootstrap had to agree
    sites, without_site : each site, and the clusters' estimate without its subjects
    """

    members: np.ndarray
    names: list[str]
    values: np.ndarray
    p_all: np.ndarray
    q_values: np.ndarray
    p_beyond: np.ndarray
    components: np.ndarray
    is_bootstrapped: bool
    sites: list[str]
    without_site: list[Estimate]


@dataclass(frozen=True)
class JointTest:
    """The settings of the test. `sites` gives each subject's, if they are known."""

    permutations: int
    seed: int
    edge_threshold: float
    sites: dict[str, str]
    threads: int = 1

    def run(self, design: Comparison, scales: list[Scale]) -> list[ParcelDifference]:
        """The rows of the `scales` are the design's subjects, each at its levels."""
        maps = [self._map(design, scale) for scale in scales]
        tallies = self._tallied(design, maps)
        p_values = [_highest_p(own) for own in tallies]
        beyond, found = self._beyond(design, scales, maps, p_values), []
        for k, (scale, own, p) in enumerate(zip(scales, tallies, p_values, strict=True)):
            values, is_edges = maps[k].values, scale.analysis == EDGES
            components = cast(Components, own[0]).numbers if is_edges else np.empty(0, int)
            test = _described(design, scale, values, p, components)
            q = [tally.q_values for tally in own if isinstance(tally, StepDownWithFdr)]
            sites, without_site = self._without_each_site(design, test.clusters.values)
            found.append(
                ParcelDifference(
                    **vars(test),
                    members=scale.members,
                    names=scale.names,
                    values=np.empty(0) if is_edges else values,
                    # A bootstrap that only some of the maps get is left out of this correction.
                    p_all=np.max([across_maps(p, kind) for kind in zip(*tallies, strict=False)], 0),
                    q_values=np.max(q, axis=0) if q else np.full(len(p), np.nan),
                    p_beyond=beyond.get(k, np.full(len(p), np.nan)),
                    components=components,
                    is_bootstrapped=len(own) > 2,
                    sites=sites,
                    without_site=without_site,
                )
            )
        return found

    def _map(self, design: Comparison, scale: Scale) -> ComparedMap:
        values = scale.values.reshape(len(design.labels), len(design.within.levels), -1)
        if scale.analysis == EDGES:
            degrees = design.model.tested.shape[1] * len(design.contrast)
            threshold = f_threshold(self.edge_threshold, degrees)
            return ComparedMap(values, tally=partial(Components, scale.members, threshold))
        is_sparse = scale.analysis == PARCELS and MEASURES[scale.measure].is_sparse
        return ComparedMap(values, is_sparse, StepDownWithFdr)

    def _tallied(self, design: Comparison, maps: list[ComparedMap]) -> list[list[Tally]]:
        how = self.permutations, self.seed, design.variance_groups, self.threads
        return tallied(maps, design.model, design.contrast, *how)

    def _beyond(
        self,
        design: Comparison,
        scales: list[Scale],
        maps: list[ComparedMap],
        p_values: list[np.ndarray],
    ) -> dict[int, np.ndarray]:
        """By the places of the scales whose measure differs in the whole brain.

        A global difference may be the same everywhere, or follow each location's usual share in the
        subjects' global variation. So a location must differ both after the whole brain's value is
        subtracted, and with that value as a covariate.
        """
        found = {}
        for scale, whole, p in zip(scales, maps, p_values, strict=True):
            parts = [
                k
                for k, other in enumerate(scales)
                if other.measure == scale.measure and other.analysis not in (WHOLE_BRAIN, EDGES)
            ]
            if scale.analysis != WHOLE_BRAIN or p[0] >= ALPHA or not parts:
                continue
            given = design.given(WHOLE_BRAIN, (design.contrast @ whole.values)[..., 0])
            if given.fault():
                continue
            centred = [replace(maps[k], values=maps[k].values - whole.values) for k in parts]
            both = self._tallied(design, centred), self._tallied(given, [maps[k] for k in parts])
            for k, subtracted, adjusted in zip(parts, *both, strict=True):
                found[k] = _highest_p(subtracted + adjusted)
        return found

    def _without_each_site(
        self, design: Comparison, values: np.ndarray
    ) -> tuple[list[str], list[Estimate]]:
        """From the clusters' `values`. An effect that rests on one site is NaN without it."""
        of_subjects = np.array([self.sites.get(label, "") for label in design.labels])
        sites = sorted(set(of_subjects.tolist()) - {""})
        if len(sites) < 2 or not values.size:
            return [], []
        model, values = design.model, design.contrast @ values
        others = (of_subjects != site for site in sites)
        return sites, [estimate(values[kept], model.among(kept)) for kept in others]


def _highest_p(tallies: list[Tally]) -> np.ndarray:
    return np.asarray(np.max([tally.p_values for tally in tallies], axis=0))


def _described(
    design: Comparison, scale: Scale, values: np.ndarray, p: np.ndarray, components: np.ndarray
) -> Difference:
    def named(places: np.ndarray) -> list[str]:
        if components.size:
            return [f"subnetwork {number}" for number in components[places]]
        return [scale.names[place] for place in places]

    where = Locations(scale.analysis, np.arange(len(p)), np.empty((0, 2), dtype=int), named)
    return described(
        design, scale.measure, values, p, where, components if components.size else None
    )
