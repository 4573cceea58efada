"""The table of the parcels, as every part of the report refers to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nonpipe.report.summary import Row
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.parcels.names import with_region

TESTS_OF_PARCELS = ("p_fwe", "p_fwe_spatial")


@dataclass(frozen=True)
class NodeTable:
    """The `rows` are in the atlas's order, and a parcel's place is that of its row."""

    rows: list[Row]
    module_names: list[str]

    def column(self, name: str) -> np.ndarray:
        return np.array([row[name] for row in self.rows], dtype=float)

    @cached_property
    def places(self) -> dict[str, int]:
        return {row["name"]: place for place, row in enumerate(self.rows)}

    @cached_property
    def regions(self) -> dict[str, str]:
        return {row["name"]: row["region"] for row in self.rows if row["region"]}

    def named(self, place: int) -> str:
        return with_region(self.rows[place]["name"], self.regions)

    def plainly(self, place: int) -> str:
        """For a figure whose fonts lack the letters of its name."""
        return f"Parcel {self.rows[place]['index']}"

    @cached_property
    def ranked(self) -> list[int]:
        """By falling influence."""
        influence = self.column("influence")
        return [
            int(k) for k in np.argsort(-influence, kind="stable")[: np.isfinite(influence).sum()]
        ]

    @cached_property
    def tests(self) -> list[str]:
        """The columns of those that were made."""
        return [name for name in TESTS_OF_PARCELS if np.isfinite(self.column(name)).any()]

    @cached_property
    def findings(self) -> list[int]:
        """The parcels that pass every test that was made, by falling influence."""
        passes = np.all([self.column(name) < ALPHA for name in self.tests], axis=0)
        return [place for place in self.ranked if passes[place]] if self.tests else []
