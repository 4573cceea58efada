"""The parcels that all compared subjects have, and an equal amount of each one's data.

Influence is a rank in a noisy network. It changes with the noise and with the other parcels, so
subjects that differ in either would differ in their influence too. No choice here depends on the
groups, so a change of the design needs no new fit.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nonpipe.errors import Excluded
from nonpipe.io.store import Records, load_all
from nonpipe.plurals import counted
from nonpipe.stages.inputs import Amount, SubjectMatrix
from nonpipe.study.comparisons.design import POOLED, Cell
from nonpipe.study.labels import listed

_RARE = 0.1  # the share of the subjects that may be left out, in place of cutting everyone's data
_TOLERANCE = 1.02  # amounts of data within this ratio count as equal
_FEWEST_PARCELS = 10


@dataclass(frozen=True)
class EqualData:
    """What is compared, with `notes` on what was left out for that.

    Attributes
    ----------
    parcels : their places
    subjects, levels : of each compared cell
    cut_to : for each cell, the place among the `shortest` of the amount that it gets; −1 for all
    """

    parcels: np.ndarray
    subjects: list[str]
    levels: list[str]
    cut_to: list[int]
    shortest: list[Amount]
    notes: list[str]

    def portions(self, label: str) -> dict[str, Amount | None]:
        """For each of a subject's levels, the amount that it is cut to."""
        cells = zip(self.subjects, self.levels, self.cut_to, strict=True)
        return {
            level: self.shortest[k] if k >= 0 else None for own, level, k in cells if own == label
        }


def run(
    records: dict[str, Records],
    levels: list[str],
    names: list[str],
    min_minutes: float | None,
    seed: int,
) -> EqualData:
    """Data that reach `min_minutes` are never left out for being short."""
    amounts, present = _available(records, levels, len(names))
    if not amounts:
        raise Excluded("no compared subject has enough data")
    groups = [own for level in levels if (own := [cell for cell in amounts if cell[1] == level])]
    degrees = {cell: amount.degrees for cell, amount in amounts.items()}
    short, narrow = _unusually_short(degrees, groups), _unusually_narrow(present, groups)
    short = {cell for cell in short if not amounts[cell].seconds >= 60 * (min_minutes or np.inf)}
    cells = [cell for cell in amounts if cell not in short and cell not in narrow]
    shared = np.all([present[cell] for cell in cells], axis=0)
    if shared.sum() < _FEWEST_PARCELS:
        raise Excluded(
            f"the compared subjects share only {counted(int(shared.sum()), 'parcel')}. Leave out "
            "those that lack many, with select.subjects"
        )
    available = np.array([degrees[cell] for cell in cells])
    is_cut = available > _TOLERANCE * available.min()  # none is where an amount is not known
    shortest = [cell for cell, cut in zip(cells, is_cut, strict=True) if is_cut.any() and not cut]
    cut_to = np.full(len(cells), -1)
    cut_to[is_cut] = np.random.default_rng(seed).integers(len(shortest), size=is_cut.sum())

    notes = [
        f"These subjects {cause}, and are left out of the comparisons of parcels: {_named(whom)}."
        for whom, cause in (
            (short, "have less than half as much data as nearly all others"),
            (narrow - short, "lack over a tenth of the parcels that nearly all others have"),
        )
        if whom
    ]
    if (unshared := np.any(list(present.values()), axis=0) & ~shared).any():
        notes.append(
            f"The comparisons use the {shared.sum()} parcels that every compared subject has. The "
            f"other {unshared.sum()} are left out of all networks that are compared: "
            f"{listed(np.compress(unshared, names), 8)}."
        )
    if shortest:
        seconds = np.median([amounts[cell].seconds for cell in shortest])
        where = "" if cells[0][1] == POOLED else " at each level"
        part = "a part" if np.isnan(seconds) else f"about {seconds:.0f} s"
        notes.append(
            f"The comparisons of parcels use {part} of each subject's data{where}, "
            f"so that all have as much as {_named(shortest)}. That leaves out "
            f"{1 - available.min() / available.mean():.0%} of the degrees of freedom."
        )
    return EqualData(
        parcels=np.flatnonzero(shared),
        subjects=[label for label, _ in cells],
        levels=[level for _, level in cells],
        cut_to=cut_to.tolist(),
        shortest=[amounts[cell] for cell in shortest],
        notes=notes,
    )


def _available(
    records: dict[str, Records], levels: list[str], count: int
) -> tuple[dict[Cell, Amount], dict[Cell, np.ndarray]]:
    """The amounts of the cells that have data, and whether they have each parcel."""
    amounts, present = {}, {}
    for label, own in records.items():
        try:
            parcels = np.isin(np.arange(count), own.load(SubjectMatrix).present)
        except Excluded:
            continue
        for amount in load_all(own.paths, Amount):
            if amount.level in levels:
                amounts[label, amount.level], present[label, amount.level] = amount, parcels
    return amounts, present


def _usual(values: dict, groups: list[list[Cell]]) -> np.ndarray:
    """The value that all but a few reach at every level."""
    ordered = (np.sort([values[cell] for cell in group], axis=0) for group in groups)
    return np.asarray(np.min([own[round(_RARE * len(own))] for own in ordered], axis=0))


def _unusually_short(amounts: dict[Cell, float], groups: list[list[Cell]]) -> set[Cell]:
    usual = _usual(amounts, groups)
    return {cell for cell, amount in amounts.items() if amount < usual / 2}


def _unusually_narrow(present: dict[Cell, np.ndarray], groups: list[list[Cell]]) -> set[Cell]:
    usual = _usual(present, groups)
    return {cell for cell, own in present.items() if np.sum(usual & ~own) > usual.sum() / 10}


def _named(cells: Iterable[Cell]) -> str:
    return listed((f"sub-{k} in {level}" if level else f"sub-{k}" for k, level in cells), 5)
