"""A linear model across subjects, and its estimates with robust standard errors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nonpipe.stats.permutation import ALPHA

_TINY = 1e-9


@dataclass(frozen=True)
class LinearModel:
    """The (subjects, columns) regressors that are `tested`, and the `nuisance` beside them.

    Attributes
    ----------
    nuisance : holds the constant, unless that is what is tested
    families : a number for each subject; those who share one are not independent
    strata : likewise; subjects are exchanged only with those of their own stratum
    """

    tested: np.ndarray
    nuisance: np.ndarray
    families: np.ndarray
    strata: np.ndarray

    @classmethod
    def of_mean(cls, n: int) -> "LinearModel":
        """The one-sample model of `n` independent subjects."""
        return cls(np.ones((n, 1)), np.empty((n, 0)), np.arange(n), np.zeros(n, dtype=int))

    def among(self, rows: np.ndarray) -> "LinearModel":
        return replace(
            self,
            tested=self.tested[rows],
            nuisance=self.nuisance[rows],
            families=self.families[rows],
            strata=self.strata[rows],
        )

    @cached_property
    def nuisance_basis(self) -> np.ndarray:
        return _orthonormal(self.nuisance, self.nuisance)

    @cached_property
    def tested_basis(self) -> np.ndarray:
        """Of the part of the tested columns that the nuisance does not explain."""
        return _orthonormal(residualise(self.tested, self.nuisance_basis), self.tested)

    @cached_property
    def basis(self) -> np.ndarray:
        return np.hstack([self.tested_basis, self.nuisance_basis])

    @property
    def effect_weights(self) -> np.ndarray:
        """Their product with the subjects' values is the slope on the one tested column."""
        (adjusted,) = residualise(self.tested, self.nuisance_basis).T
        return np.asarray(adjusted / np.sum(adjusted**2))

    @property
    def freedom(self) -> np.ndarray:
        """One minus each subject's leverage: the share of its variance that is left as residual."""
        return np.asarray(np.maximum(1 - np.sum(self.basis**2, axis=1), _TINY))

    @property
    def variance_weights(self) -> np.ndarray:
        """Their product with the squared residuals is what chance adds to the tested variance."""
        return np.asarray(np.sum(self.tested_basis**2, axis=1) / self.freedom)

    @property
    def is_estimable(self) -> bool:
        return self.tested_basis.shape[1] == self.tested.shape[1]

    def decisive(self) -> np.ndarray:
        """The subjects of each family without which the effect could not be estimated."""
        leverage = np.bincount(self.families, np.sum(self.basis**2, axis=1))
        candidates = np.flatnonzero(leverage > 1 - 1e-6)
        needed = [k for k in candidates if not self.among(self.families != k).is_estimable]
        return np.flatnonzero(np.isin(self.families, needed))


@dataclass(frozen=True)
class Estimate:
    """For each location. An F test has no `effect`, `lower` or `upper`, which are then NaN.

    Attributes
    ----------
    lower, upper : the ends of the effect's confidence interval
    statistic : t, or F where several columns or components are tested
    scale : the residual standard deviation
    cohens_f : the root of the ratio of the explained to the residual sum of squares
    """

    effect: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    statistic: np.ndarray
    scale: np.ndarray
    cohens_f: np.ndarray


def estimate(values: np.ndarray, model: LinearModel) -> Estimate:
    """From (subjects, components, locations) `values`, of which none is missing.

    No variance is pooled over subjects. For two groups the statistic is Welch's t, and for more it
    is Brown and Forsythe's F. An effect that cannot be estimated is NaN.
    """
    from scipy.special import stdtrit

    n, components, size = values.shape
    if not model.is_estimable:
        return Estimate(*np.full((6, size), np.nan))
    # Each location's values lie together, so that the caller's layout cannot change the rounding.
    values = values.transpose(2, 0, 1).astype(float, order="C").transpose(1, 2, 0)
    residuals = residualise(values, model.basis)
    rounding = _TINY**2 * np.sum(values**2, axis=(0, 1)) + 1e-300
    explained = np.sum(np.tensordot(model.tested_basis.T, values, 1) ** 2, axis=(0, 1))
    explained[explained < rounding] = 0
    squares = np.sum(residuals**2, axis=1)
    scale = np.sqrt(squares.sum(axis=0) / components / max(n - model.basis.shape[1], 1))
    cohens_f = np.sqrt(explained / (squares.sum(axis=0) + rounding))
    if components * model.tested.shape[1] > 1:
        f = explained / (model.variance_weights @ squares + rounding)
        effect, lower, upper = np.full((3, size), np.nan)
        return Estimate(effect, lower, upper, f, scale, cohens_f)
    effect = model.effect_weights @ values[:, 0] * (explained > 0)
    error, degrees = _standard_error(residuals[:, 0], model)
    margin = stdtrit(degrees, 1 - ALPHA / 2) * error
    t = effect / np.sqrt(error**2 + rounding * np.sum(model.effect_weights**2))
    return Estimate(effect, effect - margin, effect + margin, t, scale, cohens_f)


def parametric_p(values: np.ndarray, model: LinearModel) -> float:
    """Two-sided, for one location's (subjects, components) `values`.

    A t test agrees with the confidence interval of `estimate`.
    """
    from scipy.special import fdtrc

    (statistic,) = estimate(values[..., None], model).statistic
    if (tested := model.tested.shape[1] * values.shape[1]) > 1:
        degrees = values.shape[1] * (len(np.unique(model.families)) - model.basis.shape[1])
        return float(fdtrc(tested, max(degrees, 1), statistic))
    _, degrees_of_t = _standard_error(residualise(values, model.basis), model)
    return float(fdtrc(1, degrees_of_t, statistic**2))


def residualise(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Along the first axis. The columns of `basis` are orthonormal."""
    return np.asarray(values - np.tensordot(basis, np.tensordot(basis.T, values, 1), 1))


def _standard_error(residuals: np.ndarray, model: LinearModel) -> tuple[np.ndarray, float]:
    """The sandwich estimate over families, and its degrees of freedom (Bell and McCaffrey)."""
    basis, weights = model.basis, model.effect_weights
    _, families, sizes = np.unique(model.families, return_inverse=True, return_counts=True)
    scaled = weights / np.sqrt(model.freedom)
    for members in (families == family for family in np.flatnonzero(sizes > 1)):
        free, axes = np.linalg.eigh(np.eye(members.sum()) - basis[members] @ basis[members].T)
        scaled[members] = axes @ (axes.T @ weights[members] / np.sqrt(np.maximum(free, _TINY)))

    def by_family(columns: np.ndarray) -> np.ndarray:
        sums = np.zeros((len(sizes), columns.shape[1]))
        np.add.at(sums, families, scaled[:, None] * columns)
        return sums

    own, shared = np.bincount(families, scaled**2), by_family(basis)
    lengths = np.sum(shared**2, axis=1)
    spread = own @ own - 2 * own @ lengths + np.sum((shared.T @ shared) ** 2)
    return np.linalg.norm(by_family(residuals), axis=0), np.sum(own - lengths) ** 2 / spread


def _orthonormal(columns: np.ndarray, before: np.ndarray) -> np.ndarray:
    """A basis of `columns`, without what is only rounding error of the columns `before`."""
    scaled = columns / np.maximum(np.linalg.norm(before, axis=0), 1e-300)
    basis, sizes, _ = np.linalg.svd(scaled, full_matrices=False)
    return np.asarray(basis[:, sizes > 1e-7])
