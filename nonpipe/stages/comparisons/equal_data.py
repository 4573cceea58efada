"""The parcels that all compared subjects have, and an equal amount of each one's data.

Influence is a rank in a noisy network. It changes with the noise and with the other parcels, so
subjects that differ in either would differ in their influence too.
"""

from dataclasses import dataclass

import numpy as np

from nonpipe.errors import Excluded
from nonpipe.io.store import Records, load_all
from nonpipe.plurals import counted
from nonpipe.stages.parcels.series import LevelVolumes, ParcelCorrelation
from nonpipe.study.comparisons.design import POOLED, Cell
from nonpipe.study.labels import listed

_RARE = 0.1  # the share of a group that may be left out, in place of cutting everyone's data
_TOLERANCE = 1.02  # amounts of data within this ratio count as equal
_FEWEST_PARCELS = 10
_REACH = 10  # in units of the inverse bandwidth; volumes farther apart are independent
_NEXT_RUN = 1e7  # seconds, so that the volumes of all runs lie on one clock


@dataclass(frozen=True)
class EqualData:
    """What is compared, with `notes` on what was left out for that.

    Attributes
    ----------
    parcels : their places
    subjects, levels : of each compared cell
    kept, ends : whether each of the cells' `LevelVolumes` is used, and where each cell's end
    """

    parcels: np.ndarray
    subjects: list[str]
    levels: list[str]
    kept: np.ndarray
    ends: np.ndarray
    notes: list[str]

    def portions(self, label: str) -> dict[str, np.ndarray]:
        """For each of a subject's levels, which of its volumes are kept."""
        cells = zip(self.subjects, self.levels, np.split(self.kept, self.ends[:-1]), strict=True)
        return {level: kept for subject, level, kept in cells if subject == label}


def run(
    records: dict[str, Records],
    groups: list[list[Cell]],
    names: list[str],
    band: list[float],
    seed: int,
) -> EqualData:
    """`groups` are the cells of each compared group at each level."""
    volumes, present = _available(records, {cell for group in groups for cell in group}, len(names))
    if not volumes:
        raise Excluded("no compared subject has enough data")
    amounts = {
        cell: effective_degrees(own, np.arange(len(own.times)), band)[-1]
        for cell, own in volumes.items()
    }
    groups = [own for group in groups if (own := [cell for cell in group if cell in volumes])]
    short, narrow = _unusually_short(amounts, groups), _unusually_narrow(present, groups)
    cells = [cell for cell in volumes if cell not in short | narrow]
    shared = np.all([present[cell] for cell in cells], axis=0)
    if shared.sum() < _FEWEST_PARCELS:
        raise Excluded(
            f"the compared subjects share only {counted(int(shared.sum()), 'parcel')}. Leave out "
            "those that lack many, with select.subjects"
        )

    least, rng = min(amounts[cell] for cell in cells), np.random.default_rng(seed)
    shortest = [cell for cell in cells if amounts[cell] <= _TOLERANCE * least]
    kept = {cell: np.ones(len(volumes[cell].times), dtype=bool) for cell in cells}
    for cell in (cell for cell in cells if amounts[cell] > _TOLERANCE * least):
        model = shortest[rng.integers(len(shortest))]
        order = _preference(volumes[cell], volumes[model], rng)
        enough = effective_degrees(volumes[cell], order, band) >= amounts[model] - 1e-6
        kept[cell][order[enough.argmax() + 1 :]] = False

    notes = [
        f"These subjects {cause}, and are left out of the comparisons of parcels: {_named(own)}."
        for own, cause in (
            (short, "have less than half as much data as nearly all others"),
            (narrow - short, "lack over a tenth of the parcels that nearly all others have"),
        )
        if own
    ]
    if (unshared := np.any(list(present.values()), axis=0) & ~shared).any():
        notes.append(
            f"The comparisons use the {shared.sum()} parcels that every compared subject has. The "
            f"other {unshared.sum()} are left out of all networks that are compared: "
            f"{listed(np.compress(unshared, names), 8)}."
        )
    if len(shortest) < len(cells):
        notes.append(_shortening_note(volumes, kept, shortest))
    return EqualData(
        parcels=np.flatnonzero(shared),
        subjects=[label for label, _ in cells],
        levels=[level for _, level in cells],
        kept=np.concatenate(list(kept.values())),
        ends=np.cumsum([len(own) for own in kept.values()]),
        notes=notes,
    )


def _available(
    records: dict[str, Records], cells: set[Cell], count: int
) -> tuple[dict[Cell, LevelVolumes], dict[Cell, np.ndarray]]:
    """The volumes of those `cells` that have any, and whether they have each parcel."""
    volumes, present = {}, {}
    for label, own in records.items():
        try:
            parcels = np.isin(np.arange(count), own.load(ParcelCorrelation).present)
        except Excluded:
            continue
        for found in load_all(own.paths, LevelVolumes):
            if (cell := (label, found.level)) in cells:
                volumes[cell], present[cell] = found, parcels
    return volumes, present


def _usual(values: dict, groups: list[list[Cell]]) -> np.ndarray:
    """The value that all but a few of every group reach."""
    ordered = (np.sort([values[cell] for cell in group], axis=0) for group in groups)
    return np.asarray(np.min([own[round(_RARE * len(own))] for own in ordered], axis=0))


def _unusually_short(amounts: dict[Cell, float], groups: list[list[Cell]]) -> set[Cell]:
    usual = _usual(amounts, groups)
    return {cell for cell, amount in amounts.items() if amount < usual / 2}


def _unusually_narrow(present: dict[Cell, np.ndarray], groups: list[list[Cell]]) -> set[Cell]:
    usual = _usual(present, groups)
    return {cell for cell, own in present.items() if np.sum(usual & ~own) > usual.sum() / 10}


def _clock(volumes: LevelVolumes) -> np.ndarray:
    return np.asarray(volumes.times + _NEXT_RUN * np.unique(volumes.runs, return_inverse=True)[1])


def effective_degrees(volumes: LevelVolumes, order: np.ndarray, band: list[float]) -> np.ndarray:
    """The effective degrees of freedom of the first 1, 2, 3 … volumes in an `order`.

    In a band of width B, the signal's autocorrelation is sinc(B t). The variance of a correlation
    is then the mean of sinc² over all pairs of volumes (Bartlett's formula). Volumes that lie apart
    thus count for more than successive ones, and the TR hardly matters.
    """
    clock, n, width = _clock(volumes), len(order), band[1] - band[0]
    rank, overlap = np.argsort(order), np.ones(n)
    for lag in range(1, min(n, int(_REACH / width / volumes.t_r.min()))):
        shared = 2 * np.sinc(width * (clock[lag:] - clock[:-lag])) ** 2
        overlap += np.bincount(np.maximum(rank[lag:], rank[:-lag]), shared, n)
    regressed = np.zeros(n)
    if volumes.whole_runs:  # each run pays for its regressors with its first volume
        runs, first = np.unique(volumes.runs[order], return_index=True)
        regressed[first] = volumes.n_regressors[runs]
    return np.asarray(2 * np.arange(1, n + 1) ** 2 / overlap.cumsum() - regressed.cumsum())


def _preference(volumes: LevelVolumes, model: LevelVolumes, rng: np.random.Generator) -> np.ndarray:
    """The order in which volumes are kept. It starts with those at the times of the `model`'s.

    Connectivity changes in the course of a run, so like times are compared. The other volumes of a
    condition follow from a random one, so that they are not always its earliest.
    """
    clock, others = _clock(volumes), _clock(model)
    after = np.searchsorted(others, clock).clip(1, len(others) - 1)
    distance = np.minimum(np.abs(clock - others[after]), np.abs(clock - others[after - 1]))
    start = 0 if volumes.whole_runs else rng.integers(len(clock))
    return np.lexsort((np.roll(np.arange(len(clock)), start), distance > model.seconds.max() / 2))


def _shortening_note(
    volumes: dict[Cell, LevelVolumes], kept: dict[Cell, np.ndarray], shortest: list[Cell]
) -> str:
    used = {cell: volumes[cell].seconds[own].sum() for cell, own in kept.items()}
    share = sum(used.values()) / sum(volumes[cell].seconds.sum() for cell in kept)
    where = "" if shortest[0][1] == POOLED else " at each level"
    return (
        f"The comparisons of parcels use about {np.median(list(used.values())):.0f} s of each "
        f"subject's data{where}, so that all have as much as {_named(set(shortest))}. That leaves "
        f"out {1 - share:.0%} of the data, which the group map does use."
    )


def _named(cells: set[Cell]) -> str:
    return listed((f"sub-{k} in {level}" if level else f"sub-{k}" for k, level in cells), 5)
