"""What the values of a study's matrices are: r, Fisher's z, C, covariances or weights."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError, Refusal
from nonpipe.study.parcels.records import WEIGHTS

PEARSON, FISHER, COVARIANCE, PHASE = "pearson", "fisher", "covariance", "phase"
PHRASES = {
    PEARSON: "Pearson's r",
    FISHER: "Fisher's z",
    COVARIANCE: "covariances",
    PHASE: "phase correlations",
    WEIGHTS: WEIGHTS,
}
_PARTIAL = "partial"
_IN_NAMES = {  # by precedence
    _PARTIAL: r"partial|precision|tangent",
    PHASE: r"phase.?correlation",
    FISHER: r"fisher|r2z|rtoz",
    COVARIANCE: r"covariance|(?<![a-z])cov(?![a-z])",
    PEARSON: r"pearson|roicorrelation|desc-correlation",
}
_AS_WEIGHTS = f"If it holds the weights of direct links, set parcels.matrix to {WEIGHTS}."
_ROUNDING = 0.01
_MOST_ZEROS = 0.1  # of the pairs. Rounding to two decimals gives a few in a hundred.
_MOST_NEGATIVE = 0.3  # of the trace, in negative eigenvalues. Harmonising gives about 0.1.
_LARGE_Z, _Z_OF_ONE = 2.5, 3.5  # r = 0.987 and 0.998
_STRONG = 0.8
_MANY = 20  # pairs so near to a bound, that others would lie beyond it if they could


@dataclass(frozen=True)
class Reading:
    """The `kinds` that one matrix may be of. If there is none, `problem` says why.

    Attributes
    ----------
    name : of its variable, or else of its file
    may_be_weights : whether it has no negative value, and no other mark of correlations
    strong : how many of its values exceed `_STRONG`
    """

    path: str
    name: str
    kinds: list[str]
    problem: str = ""
    may_be_weights: bool = False
    strong: int = 0


def completed(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix with both triangles, and which parcels have any value beside the diagonal."""
    filled = (values != 0) & ~np.isnan(values) & ~np.eye(len(values), dtype=bool)
    if not np.tril(filled).any():
        values = np.triu(values) + np.triu(values, 1).T
    elif not np.triu(filled).any():
        values = np.tril(values) + np.tril(values, -1).T
    return values, filled.any(axis=0) | filled.any(axis=1)


def as_weights(values: np.ndarray) -> np.ndarray:
    """The mean of both directions. A missing value is no link."""
    values = np.where(np.isnan(values) | np.eye(len(values), dtype=bool), 0, values)
    return np.asarray((values + values.T) / 2)


def as_correlations(values: np.ndarray, kind: str) -> np.ndarray:
    """Pearson's r, or C if the values are that already."""
    with np.errstate(all="ignore"):
        if kind == FISHER:
            values = np.tanh(values)
        elif kind == COVARIANCE:
            values = values / np.outer(*[np.sqrt(values.diagonal())] * 2)
        return np.where(np.eye(len(values), dtype=bool), 1, (values + values.T) / 2)


@np.errstate(all="ignore")
def examine(values: np.ndarray, path: str, name: str, words: str, setting: str) -> Reading:
    """`values` are complete, and of the parcels that are present.

    `words` may state their kind, as the file's name and its sidecar do.
    """
    pairs = values[~np.eye(len(values), dtype=bool)]
    if setting == WEIGHTS:
        if np.any(np.abs(pairs) > 1e30) or np.nansum(pairs) <= 0:
            raise InputError(
                f"{path}: its weights are infinite, or their sum is not positive. Give a higher "
                "weight for a stronger link, and partial correlations in place of precisions."
            )
        return Reading(path, name, [WEIGHTS])
    named = (kind for kind, pattern in _IN_NAMES.items() if re.search(pattern, words, re.I))
    stated = next(named, "") if setting == "auto" else setting
    if flaw := _flaw(values, pairs, stated):
        return Reading(path, name, [], f"{path}: {flaw} {_AS_WEIGHTS}")
    kinds = _by_diagonal(values, stated) if setting == "auto" else [setting]
    spectra = {
        kind: np.linalg.eigvalsh(as_correlations(values, kind))
        for kind in kinds
        if _is_in_range(values, pairs, kind)
    }
    if setting == "auto":
        spectra = {k: own for k, own in spectra.items() if own.clip(max=0).mean() > -_MOST_NEGATIVE}
    if not spectra:
        expected = "correlations or covariances" if setting == "auto" else PHRASES[setting]
        problem = (
            f"{path}: its values from {pairs.min():.3g} to {pairs.max():.3g} cannot be {expected}. "
            "They may have been scaled, as the HCP's netmats are. Give unscaled correlations, or "
            f"the time series. {_AS_WEIGHTS}"
        )
        return Reading(path, name, [], problem)
    if stated in spectra:
        return Reading(path, name, [stated])
    return _by_spectrum(values, pairs, spectra, Reading(path, name, []))


def _by_spectrum(
    values: np.ndarray, pairs: np.ndarray, spectra: dict[str, np.ndarray], reading: Reading
) -> Reading:
    """`spectra` are the ascending eigenvalues of the correlations under each kind."""
    # Twice the identity minus the partial correlations is a scaled precision matrix, so their
    # eigenvalues end at 2. In the precision matrix itself, the strong entries are negative.
    spectra = {kind: own for kind, own in spectra.items() if own[-1] > 2 + _ROUNDING}
    if not spectra or np.sum(pairs**3) < 0:
        problem = (
            f"{reading.path}: looks like partial correlations or precisions. {_AS_WEIGHTS} If it "
            "holds full correlations, set it to pearson, fisher or covariance."
        )
        return replace(reading, problem=problem)
    if COVARIANCE not in spectra and pairs.min() >= 0 and np.sum(pairs < _ROUNDING) > 2 * _MANY:
        problem = (
            f"{reading.path}: has many values near 0 and no negative one, as absolute values do. "
            f"Give the correlations with their signs. {_AS_WEIGHTS}"
        )
        return replace(reading, problem=problem)
    # Few volumes give a singular matrix, which any other function of its values spoils.
    is_singular = any(np.abs(own[:2]).sum() < _ROUNDING for own in spectra.values())
    kinds = [kind for kind, own in spectra.items() if not is_singular or own[0] > -5 * _ROUNDING]
    if is_z := FISHER in spectra and _has_z_of_one(values):
        kinds = [FISHER]
    may_be_weights = bool(pairs.min() >= 0) and not (_is_unit(values) or is_singular or is_z)
    strong = int(np.sum(pairs > _STRONG)) // 2
    return replace(reading, kinds=kinds, may_be_weights=may_be_weights, strong=strong)


def study_kind(readings: list[Reading]) -> str:
    """The one kind that fits all matrices but those few that fit none."""
    usable = [reading for reading in readings if reading.kinds]
    if 2 * len(usable) <= len(readings):
        raise Refusal(next(reading.problem for reading in readings if reading.problem))
    first = min(usable, key=lambda reading: len(reading.kinds))
    kinds = [kind for kind in first.kinds if all(kind in reading.kinds for reading in usable)]
    if not kinds:
        other = next(reading for reading in usable if first.kinds[0] not in reading.kinds)
        raise Refusal(
            f"{first.path}: holds {PHRASES[first.kinds[0]]}, but {Path(other.path).name} holds "
            f"{PHRASES[other.kinds[0]]}. Give all matrices in one form. If they are, set "
            "parcels.matrix to it."
        )
    if all(reading.may_be_weights for reading in usable):
        kinds.append(WEIGHTS)
    elif kinds == [PEARSON, FISHER]:
        initials = {reading.name[:1].lower() for reading in usable}  # as CONN's and GRETNA's
        if sum(reading.strong for reading in usable) >= _MANY or initials == {"r"}:
            kinds = [PEARSON]  # z would go on beyond 1
        elif initials == {"z"}:
            kinds = [FISHER]
    if len(kinds) > 1:
        raise Refusal(
            f"{first.path}: may hold {' or '.join(PHRASES[kind] for kind in kinds)}, and no other "
            f"matrix decides that. Set parcels.matrix to {' or '.join(kinds)}."
        )
    return kinds[0]


def _flaw(values: np.ndarray, pairs: np.ndarray, stated: str) -> str:
    """Why a matrix holds no full correlations in any form, or an empty text."""
    if stated == _PARTIAL:
        return "its name says that it holds partial correlations or the like, and not full ones."
    if (absent := np.mean((pairs == 0) | np.isnan(pairs))) > _MOST_ZEROS:
        return (
            f"is thresholded or sparse, since {absent:.0%} of its pairs are 0 or missing. Give "
            "the correlations of all pairs, including the negative ones."
        )
    if np.isnan(pairs).any():
        return "lacks the values of some pairs. Give the correlations of all pairs."
    finite = np.where(np.isfinite(values), values, 0)
    if np.abs(finite - finite.T).max() > _ROUNDING * np.abs(pairs[np.isfinite(pairs)]).max(
        initial=0
    ):
        return "is not symmetric, so it holds no correlations."
    if pairs.min() >= 0 and np.array_equal(pairs, pairs.round()):
        return "holds counts, and not correlations or covariances."
    return ""


def _is_unit(values: np.ndarray) -> bool:
    return bool(np.allclose(values.diagonal(), 1, atol=1e-3))


def _by_diagonal(values: np.ndarray, stated: str) -> list[str]:
    """giga_connectome's diagonal may hold the mean r within each parcel."""
    diagonal, bounded = np.nan_to_num(values.diagonal()), PHASE if stated == PHASE else PEARSON
    if not diagonal.any():
        return [bounded, FISHER]
    if _is_unit(values):
        return [FISHER] if stated == FISHER or np.abs(values).max() > 1.001 else [bounded]
    if diagonal[diagonal != 0].min() > _Z_OF_ONE:
        return [FISHER, COVARIANCE]
    varies_below_one = diagonal.max() <= 1.001 and np.ptp(diagonal) > 1e-3
    return [bounded, COVARIANCE] if varies_below_one else [COVARIANCE]


def _has_z_of_one(values: np.ndarray) -> bool:
    """Whether the diagonal is infinite, or holds the z of a constant just below 1."""
    diagonal = values.diagonal()[~np.isnan(values.diagonal())]
    return len(diagonal) > 0 and diagonal.min() > (_Z_OF_ONE if np.ptp(diagonal) == 0 else 7)


def _is_in_range(values: np.ndarray, pairs: np.ndarray, kind: str) -> bool:
    if kind == FISHER:
        return bool(np.mean(np.abs(pairs) > _LARGE_Z) <= 0.01)
    if kind == COVARIANCE and np.isinf(values).any():
        return False
    return bool(np.all(np.abs(as_correlations(values, kind)) <= 1.001))
