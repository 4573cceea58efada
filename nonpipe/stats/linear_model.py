"""Compare subjects by a linear model, with FWE-corrected p-values from permutations.

Each subject is weighted by the inverse of its residual variance, pooled over all locations. That
studentises the test for groups of unequal variance, without the noise of a variance that a few
subjects give at one location. The weights do not depend on the variable that is tested.

What is permuted is that variable, residualised on the covariates (the Smith procedure). Each copy
is made orthogonal to the covariates again, so the statistic is a weighted sum over subjects.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nonpipe.stats.permutation import BATCH, step_down

_ROUNDS, _SCALINGS = 10, 3
_MIN_VARIANCE = 0.05  # of the subjects' median, so that no subject outweighs all the others


@dataclass(frozen=True)
class LinearModel:
    """The `tested` variable of each subject, and the (subjects, columns) `covariates`."""

    tested: np.ndarray
    covariates: np.ndarray

    @property
    def nuisance(self) -> np.ndarray:
        """An orthonormal basis of the constant and the covariates."""
        centred = self.covariates - self.covariates.mean(axis=0)
        scaled = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
        basis, sizes, _ = np.linalg.svd(np.c_[np.ones(len(scaled)), scaled], full_matrices=False)
        return np.asarray(basis[:, sizes > 1e-8])

    @property
    def adjusted(self) -> np.ndarray:
        """The part of the tested variable that the covariates do not explain."""
        return _residualise(self.tested, self.nuisance)

    @property
    def effect_weights(self) -> np.ndarray:
        """Their product with the subjects' values is the least-squares slope."""
        return np.asarray(self.adjusted / np.sum(self.adjusted**2))


def compare_maps(
    maps: np.ndarray,
    model: LinearModel,
    permutations: int,
    rng: np.random.Generator,
    ranks: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """The effect at each location of (subjects, locations) `maps`, and its two-sided p-value.

    Maps of `ranks` are not weighted. Their spread does not grow with a subject's noise, and they
    are so sparse that a small study's weights would follow single voxels. For them the variable is
    permuted as it is (Draper and Stoneman). A map that is 0 in most subjects can fit two groups
    by chance, but not the graded values of an adjusted variable, so that null would be too narrow.
    """
    residuals, deviations = _residualise(maps.astype(float), model.nuisance), np.ones(len(maps))

    def whitened() -> np.ndarray:
        """The weighted residuals, of unit length at each location."""
        return _unit(
            _residualise(residuals / deviations[:, None], _weighted_basis(model, deviations))
        )

    # The lengths depend on the weights, and the weights on the lengths.
    for _ in range(0 if ranks else _SCALINGS):
        scaled = whitened() * deviations[:, None]
        deviations = residual_deviations(scaled @ scaled.T, model)
    # A partial correlation rises with t, and so gives the same p-values.
    values, variable = whitened(), model.tested if ranks else model.adjusted
    batches = permuted_regressors(variable, model, deviations, permutations, BATCH, rng)
    return model.effect_weights @ maps, step_down(np.abs(batch.T @ values) for batch in batches)


def residual_deviations(products: np.ndarray, model: LinearModel) -> np.ndarray:
    """Each subject's relative residual SD, from the subjects' matrix of inner products."""
    deviations = np.ones(len(products))
    # Until the weights settle, noisy subjects inflate the residuals of the others.
    for _ in range(_ROUNDS):
        maker = _residualise(np.eye(len(products)), _weighted_basis(model, deviations))
        squares = np.diag(maker @ (products / np.outer(deviations, deviations)) @ maker)
        variances = deviations**2 * squares / np.maximum(np.diag(maker), 1e-9)
        if not (usual := np.median(variances)) > 0:
            break
        deviations = np.sqrt(np.maximum(variances / usual, _MIN_VARIANCE))
    return deviations


def _weighted_basis(model: LinearModel, deviations: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.qr(model.nuisance / deviations[:, None])[0])


def permuted_regressors(
    variable: np.ndarray,
    model: LinearModel,
    deviations: np.ndarray,
    count: int,
    size: int,
    rng: np.random.Generator,
) -> Iterator[np.ndarray]:
    """Batches of (subjects, permutations) unit regressors. The very first is not permuted."""
    basis = _weighted_basis(model, deviations)
    for start in range(0, count, size):
        copies = rng.permuted(np.tile(variable, (min(size, count - start), 1)), axis=1)
        if not start:
            copies[0] = variable
        yield _unit(_residualise((copies / deviations).T, basis))


def _unit(columns: np.ndarray) -> np.ndarray:
    """Each of unit length, or 0 where nothing but rounding error is left of it."""
    lengths = np.linalg.norm(columns, axis=0)
    return np.asarray(columns / np.where(lengths > 1e-9 * lengths.max(), lengths, np.inf))


def _residualise(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return np.asarray(values - basis @ (basis.T @ values))
