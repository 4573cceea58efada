"""What the values of a study's matrices are: r, Fisher's z, C, covariances or weights."""

import re
from dataclasses import dataclass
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
_MOST_NEGATIVE = 0.1  # of the trace, in negative eigenvalues. Harmonising leaves a few.
_LARGE_Z, _Z_OF_ONE = 2.5, 3.5  # r = 0.987 and 0.998
_STRONG, _MANY_STRONG = 0.8, 30


@dataclass(frozen=True)
class Reading:
    """The `kinds` that one matrix may be of. If there is none, `problem` says why.

    Attributes
    ----------
    name : of its variable, or else of its file
    may_be_weights : whether nothing but its being a valid correlation speaks against weights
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


def examine(values: np.ndarray, path: str, name: str, label: str, setting: str) -> Reading:
    """`values` are complete, and of the parcels that are present.

    `label` holds the words that may state their kind: the file's name, and its sidecar's measure.
    """
    pairs = values[~np.eye(len(values), dtype=bool)]
    if setting == WEIGHTS:
        if np.any(np.abs(pairs) > 1e30) or np.nansum(pairs) <= 0:
            raise InputError(
                f"{path}: its weights are infinite, or their sum is not positive. Give a higher "
                "weight for a stronger link, and partial correlations in place of precisions."
            )
        return Reading(path, name, [WEIGHTS])
    stated = next((k for k, words in _IN_NAMES.items() if re.search(words, label, re.I)), "")
    if flaw := _flaw(values, pairs, stated if setting == "auto" else ""):
        return Reading(path, name, [], f"{path}: {flaw} {_AS_WEIGHTS}")
    if setting != "auto":
        kinds, stated = [setting], setting
    else:
        kinds = _by_diagonal(values, stated)
    spectra = {kind: _spectrum(values, pairs, kind) for kind in kinds}
    valid = {kind: spectrum for kind, spectrum in spectra.items() if spectrum is not None}
    if not valid:
        expected = "correlations or covariances" if setting == "auto" else PHRASES[setting]
        problem = (
            f"{path}: its values from {pairs.min():.3g} to {pairs.max():.3g} cannot be {expected}. "
            "They may be counts, or have been scaled, as the HCP's netmats are. Give unscaled "
            f"correlations, or the time series. {_AS_WEIGHTS}"
        )
        return Reading(path, name, [], problem)
    if stated in valid:
        return Reading(path, name, [stated])
    is_saturated = bool(np.any(values.diagonal() > _Z_OF_ONE))
    if FISHER in valid and is_saturated:
        valid = {FISHER: valid[FISHER]}
    # The identity minus a matrix of partial correlations is a scaled precision matrix, and so
    # their eigenvalues end at 2. In the precision matrix itself, the strong entries are negative.
    if max(own[-1] for own in valid.values()) < 2 + _ROUNDING or np.sum(pairs**3) < 0:
        problem = f"{path}: has the eigenvalues of partial correlations or precisions."
        return Reading(path, name, [], f"{problem} {_AS_WEIGHTS} Otherwise set it to its kind.")
    full = {kind: own for kind, own in valid.items() if own[-1] >= 2 + _ROUNDING}
    # Few volumes give a singular matrix, which any other function of its values spoils.
    singular = [kind for kind, own in full.items() if abs(own[1]) + abs(own[0]) < _ROUNDING]
    spoilt = [kind for kind, own in full.items() if own[0] < -5 * _ROUNDING]
    kinds = [kind for kind in full if not (singular and kind in spoilt)]
    is_marked = _is_unit(values) or bool(singular) or (kinds == [FISHER] and is_saturated)
    may_be_weights = pairs.min() >= 0 and not is_marked
    return Reading(path, name, kinds, "", may_be_weights, int(np.sum(pairs > _STRONG)) // 2)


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
        if sum(reading.strong for reading in usable) >= _MANY_STRONG or initials == {"r"}:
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


def _spectrum(values: np.ndarray, pairs: np.ndarray, kind: str) -> np.ndarray | None:
    """The ascending eigenvalues of the correlations, if the values can be of that kind."""
    r = as_correlations(values, kind)
    if not np.all(np.abs(r) <= 1.001):
        return None
    if kind == FISHER and np.mean(np.abs(pairs) > _LARGE_Z) > 0.01:
        return None
    spectrum = np.linalg.eigvalsh(r)
    return spectrum if -spectrum.clip(max=0).mean() < _MOST_NEGATIVE else None
