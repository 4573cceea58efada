"""The rules of `publish.smk`: which of them writes a file, and when each must run.

Their outputs are receipts (`receipts.py`), so Snakemake cannot work that out from the rules.
"""

import re
import sys
from collections.abc import Callable
from functools import cached_property
from itertools import chain
from typing import Any

from nonpipe.export.names import REPORT
from nonpipe.run import receipts
from nonpipe.run.engine import Engine, as_ancient, as_local
from nonpipe.run.fingerprints import Fingerprints
from nonpipe.run.plan import Plan
from nonpipe.run.preparation import Preparation
from nonpipe.study.survey import has_network


class Publishers:
    """A method that takes `wildcards` is an input function, or a function for `params`."""

    def __init__(
        self, plan: Plan, engine: Engine, fingerprints: Fingerprints, preparation: Preparation
    ) -> None:
        self._plan, self._engine = plan, engine
        self._fingerprints, self._preparation = fingerprints, preparation

    def subject_receipts(self, wildcards: Any) -> list[str]:
        """The receipts that list the files of this study's subjects."""
        rules = ["publish", "scan_figures", "figures"] if self._plan.study.has_voxels else []
        if self._plan.study.parcels:
            rules.append("parcel_matrix")
        return self._engine.receipts(rules, list(self._plan.subjects))

    def current_receipts(self, wildcards: Any) -> dict[str, str]:
        """The fingerprint that each of this study's receipts must have."""
        if not (self._plan.folder / "work").exists():
            return {}
        study, rules = self._plan.study, ["report", "comparison_maps", "lesion_maps"]
        if study.has_voxels:
            rules += ["group_map", "sweep_group"]
        if has_network(study, self._plan.settings):
            rules.append("network_map")
        if study.parcels:
            rules.append("parcel_map")
        paths = self.subject_receipts(wildcards) + self._engine.receipts(rules, [])
        return self._fingerprints.by_output(paths)

    def sweep_receipt(self, wildcards: Any) -> list[str]:
        has_voxels = self._plan.study.has_voxels
        return self._engine.receipts(["sweep_group"], []) if has_voxels and self.has_sweep else []

    @cached_property
    def has_sweep(self) -> bool:
        """Once a sweep has been asked for, it is kept up to date with the rest."""
        work = self._plan.folder / "work" / self._plan.outputs.entities
        earlier = chain(work.glob("group/sweep.receipt.json"), work.glob("*/parcel_sweep.zip"))
        return any(name.endswith("sweep") for name in self._engine.targets()) or any(earlier)

    def after_describe(self, rule: str) -> Callable[[Any], Any]:
        """`describe` must withdraw a rule's old files before the rule writes new ones."""

        def description(wildcards: Any) -> Any:
            self._preparation.begin(wildcards)
            path = self._plan.prefix + receipts.OF_THE_FOLDER
            return self._for_order(path, [rule], [wildcards.get("label", "")])

        return description

    def of_file(self, wildcards: Any) -> dict[str, Any]:
        """The receipts of the jobs that may write a file, and what those jobs depend on."""
        self._preparation.begin(wildcards)
        file, labels = wildcards.file, re.findall("^sub-([^/]+)/", wildcards.file)
        if labels and labels[0] not in self._plan.subjects:
            sys.exit(f"nonpipe: {file}: sub-{labels[0]} is not among the selected subjects.")
        rules = _writers_of(file, self._plan.study.has_voxels)
        paths = self._engine.receipts(rules, labels)
        self._preparation.force(p for p in paths if not receipts.read(p))  # as after a crash
        before = [as_local(path) for own in paths for path in self._fingerprints.inputs(own)]
        return {"receipts": self._for_order(paths, rules, labels), "before": before}

    def files_to_delete(self) -> list[str]:
        """For --delete-all-output, what the receipts of this study list. Otherwise nothing."""
        if not any(option.startswith("--delete-all") for option in sys.argv):
            return []
        plan = self._plan
        owners = [f"sub-{label}" for label in plan.subjects] + ["group"]
        starts = ("work/folder.", *(f"work/{plan.outputs.entities}/{owner}/" for owner in owners))
        of_study = (r for path, r in receipts.find(plan.folder).items() if path.startswith(starts))
        return [plan.prefix + path for own in of_study for path in own["files"] if path != REPORT]

    def _for_order(self, inputs: Any, rules: list[str], labels: list[str]) -> Any:
        """Inputs that only order the jobs are ancient, since a later time says nothing.

        Forced `rules` cannot have that: Snakemake overlooks them if the input is remade too.
        """
        is_outdated = not self._preparation.forced.isdisjoint(self._engine.receipts(rules, labels))
        if is_outdated or any(map(self._engine.is_forced, rules)):
            return inputs
        return as_ancient(inputs)


def _writers_of(file: str, has_voxels: bool) -> list[str]:
    """The rules that may write a published file. The first one's receipt says why it is absent."""
    is_figure, of_a_subject = file.endswith(("html", "png", "svg", "pdf")), file.startswith("sub-")
    if file.startswith("group/comparisons/"):
        return ["comparison_maps"]
    if file.startswith("group/lesions/"):
        return ["lesion_maps"]
    if re.search("^group/parcels/|_relmat[.]|_desc-parcel", file) or not has_voxels:
        if of_a_subject:
            return ["parcel_matrix"]
        return ["report" if is_figure else "parcel_map"]
    if of_a_subject:
        return ["publish", "scan_figures", "figures"] if is_figure else ["publish"]
    rules = ["network_map" if file.startswith("group/network/") else "group_map"]
    if is_figure:
        rules.append("report")
    if re.search("[/_]sweep[/.]", file):
        rules.append("sweep_group")
    return rules
