"""The maximum-entropy couplings in the resamples of a subject, its halves and its surrogates."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.couplings.newton import fit_newton
from nonpipe.brain.parcels.ensemble import Ensemble
from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.brain.parcels.resampling import Portion, Weights
from nonpipe.io.store import Records
from nonpipe.stages.inputs import Recording, SubjectMatrix
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.seeds import subject_seed

_HIGHEST = 0.99  # of a surrogate's C
_TOLERANCE = 0.1  # of a fit; its links are then 99% the same as at the optimum


@dataclass(frozen=True)
class ParcelFits:
    """The ensembles of the parcels that a subject has.

    Attributes
    ----------
    halves, are_disjoint : those of two halves of its data, and whether they share none
    surrogates, samples : those of its surrogates, and the places of the samples that gave them
    """

    data: Ensemble
    halves: list[Ensemble]
    are_disjoint: bool
    surrogates: list[Ensemble]
    samples: list[int]


@dataclass(frozen=True)
class FitRule:
    """The settings that turn a subject's data into an ensemble."""

    method: str
    ridge: float
    resamples: int | None
    seed: int

    def count(self, portion: Portion) -> int:
        return self.resamples or portion.usual_count

    def ensemble(
        self,
        label: str,
        portion: Portion,
        modules: np.ndarray,
        shift: np.ndarray | None = None,
        count: int = 0,
        stream: int = 0,
    ) -> Ensemble:
        """The fit assumes the `modules`. A surrogate has the same resamples, with its `shift`."""
        seed, are_weights = subject_seed(self.seed, label), isinstance(portion, Weights)
        rng = np.random.default_rng([seed, 3, stream])

        def fit(matrix: np.ndarray) -> Couplings:
            if are_weights:
                return _as_given(matrix, rng)
            if shift is not None:
                matrix = matrix.clip(-_HIGHEST, _HIGHEST)
                np.fill_diagonal(matrix, 1)
            if self.method == "gaussian":
                return fit_newton(matrix, modules, float(self.ridge), _TOLERANCE)
            return infer_couplings(matrix, modules, self.method, self.ridge, rng)

        resamples = portion.resamples(count or self.count(portion), rng)
        if shift is not None:
            resamples = (matrix + shift for matrix in resamples)
        return Ensemble.of(resamples, fit, are_weights)


def _as_given(weights: np.ndarray, rng: np.random.Generator) -> Couplings:
    """Weights are direct links already. Their order is random, since it decides ties."""
    pairs = rng.permutation(np.argwhere(np.triu(weights, 1) > 0)).astype(np.int32)
    values = weights[*pairs.T]
    return Couplings(pairs, values, values, values, residual=0, sampling_error=0, converged=True)


def assumed_modules(cohort: ParcelCohort, parcels: np.ndarray) -> np.ndarray:
    """Where the modules vary between networks, the fit assumes none."""
    return cohort.networks[parcels] if SOURCES[cohort.source].is_fixed else np.ones_like(parcels)


def run(
    label: str,
    records: Records,
    cohort: ParcelCohort,
    samples: list[Sample],
    rule: FitRule,
    with_halves: bool,
) -> ParcelFits:
    own, place = records.load(SubjectMatrix), cohort.labels.index(label)
    portion = records.load(Recording).portion(own.present)
    modules, pairs = assumed_modules(cohort, own.present), np.ix_(own.present, own.present)
    rng = np.random.default_rng([subject_seed(rule.seed, label), 4])
    halves, count = portion.halves(rng) if with_halves else [], max(rule.count(portion) // 2, 1)
    shifted = {k: s for k, s in enumerate(samples) if s.members[place] and s.offset.size}
    return ParcelFits(
        data=rule.ensemble(label, portion, modules),
        halves=[
            rule.ensemble(label, half, modules, count=count, stream=number)
            for number, half in enumerate(halves, start=1)
        ],
        are_disjoint=portion.has_disjoint_halves,
        surrogates=[
            rule.ensemble(label, portion, modules, sample.shift(own.matrix)[pairs])
            for sample in shifted.values()
        ],
        samples=list(shifted),
    )


def warm_up() -> None:
    """Load the kernels of a fit."""
    fit_newton(np.eye(3) / 2 + 0.5, np.array([1, 1, 2]), 1.0)
