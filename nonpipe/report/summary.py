"""The results of a run, read back from its receipts and published files."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.brain.percolation.matching import counterparts
from nonpipe.export.names import GROUP_FILES, NETWORK_FILES, Outputs
from nonpipe.export.notes import ci_map_name
from nonpipe.io.images import read_map
from nonpipe.io.store import Records
from nonpipe.report.drawing.backdrop import AnyBackdrop, group_backdrop
from nonpipe.report.drawing.mni_template import MniTemplate
from nonpipe.stages.network.ranking import MIN_PROBABILITY
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.stages.summed.cohort import Cohort
from nonpipe.stats.permutation import ALPHA

TESTS = {"excess": "pfwe", "connector": "connector_pfwe"}  # each tested map, and its p-values
Row = dict[str, Any]
Receipt = dict[str, Any]


@dataclass(frozen=True)
class Summary:
    """The group's results. A map or table that the run did not make has no entry.

    Attributes
    ----------
    subjects : the receipt of each, with its `row` and `warnings`
    mapped, tested : labels of the subjects in the maps, and of those among them with a surrogate
    maps : in the upright space of `backdrop`, by their keys in `GROUP_FILES`, and by those in
        `NETWORK_FILES` after `network_`
    tables : likewise
    network : the receipt of the group network, if there is one
    compared : for each significant comparison, its absolute statistic at the significant voxels
    """

    subjects: list[Receipt]
    mapped: list[str]
    tested: list[str]
    notes: list[str]
    backdrop: AnyBackdrop | None
    maps: dict[str, np.ndarray]
    tables: dict[str, list[Row]]
    network: Receipt | None = None
    compared: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def included(self) -> list[Row]:
        return [s["row"] for s in self.subjects if s["row"]["status"] == "ok"]

    @property
    def single_subject(self) -> bool:
        """Whether the CI map is that of one subject, and so no sum over subjects."""
        return len(self.mapped) == 1

    @property
    def map_name(self) -> str:
        return ci_map_name(len(self.mapped))

    def significant(self, name: str) -> np.ndarray:
        """The excess or connector map where its FWE-corrected p is below `ALPHA`, else 0."""
        return np.where(self.maps[TESTS[name]] < ALPHA, self.maps[name], 0)

    @property
    def significant_connectivity(self) -> np.ndarray:
        """The between-module connectivity where its FWE-corrected p is below `ALPHA`, else 0."""
        return np.where(self.maps["network_pfwe"] < ALPHA, self.maps["network_connectivity"], 0)

    @property
    def influencer_regions(self) -> list[Row]:
        """The group network's significant influencer regions."""
        rows = self.tables["network_regions"]
        return [
            row for row in rows if row["p_fwe"] < ALPHA and row["probability"] >= MIN_PROBABILITY
        ]

    def column_values(self, column: str) -> list[float]:
        """A column of the subjects table, for the included subjects that have a value."""
        return [row[column] for row in self.included if row[column] is not None]


def summarise(
    folder: Path,
    outputs: Outputs,
    subjects: list[Receipt],
    group: list[Receipt],
    network: Receipt | None,
    comparisons: list[dict[str, Any]],
    records: Records,
    response: Records,
    notes: list[str],
    template: MniTemplate | None,
) -> Summary:
    """`group` holds the receipt of the group's map, and that of any sweep."""
    receipts, mapped = ([network, *group] if network else group), group[0]["mapped"]
    network = network if network and network["subjects"] else None
    images = {name: outputs.group(name) for name in GROUP_FILES}
    images |= {f"network_{name}": outputs.network(name) for name in NETWORK_FILES}
    images = {name: outputs.image_files(p)[0] for name, p in images.items() if ".nii" in p}
    written = {path for receipt in receipts for path in receipt["files"]}
    backdrop, maps, compared = None, {}, {}
    if mapped or network:
        members = records.load(Cohort) if mapped else response.load(GroupResponse)
        scan = members.first
        maps = {k: read_map(folder / p, scan.space) for k, p in images.items() if p in written}
        for test in (t for t in comparisons if t["analysis"] == "voxels" and t["significant"]):
            *_, statistic, p_values = (
                read_map(folder / outputs.image_files(path)[0], scan.space)
                for path in test["maps"].values()
            )
            is_shown = (p_values > 0) & (p_values < ALPHA)
            compared[layer_name(test)] = np.where(is_shown, np.abs(statistic), 0)
        backdrop = group_backdrop(scan, members.reference, node_voxels(maps), template)
    tables = {name: rows for receipt in receipts for name, rows in receipt["tables"].items()}
    if network and mapped:
        theirs = counterparts(maps["modules"].astype(int), maps["network_modules"].astype(int))
        tables["module_table"] = [
            row | {"counterpart": theirs.get(row["index"])} for row in tables["module_table"]
        ]
    notes = notes + [note for receipt in receipts for note in receipt.get("notes", [])]
    tested = group[0]["tested"]
    return Summary(subjects, mapped, tested, notes, backdrop, maps, tables, network, compared)


def layer_name(test: dict[str, Any]) -> str:
    statistic = "F" if test["omnibus"] else "|t|"
    return f"{test['measure'].capitalize()} by {test['contrast']} ({statistic})"


def node_voxels(maps: dict[str, np.ndarray]) -> np.ndarray:
    """The voxels that are a node of any subject's network, or of the group's."""
    return np.flatnonzero(maps.get("modules", 0) + maps.get("network_modules", 0))
