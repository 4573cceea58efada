"""Which outputs are out of date, whatever their times and with or without `.snakemake/`.

A job's fingerprint is a digest of its script with the code that this imports, of its params, and
of its inputs' fingerprints. The job stores it when it ends. A run forces each job whose stored
fingerprint differs from the one that the rules give now.
"""

from functools import cached_property
from glob import glob
from pathlib import Path
from typing import Any

from nonpipe.bundle import PACKAGE
from nonpipe.export.names import DESCRIPTION
from nonpipe.run import receipts, server
from nonpipe.run.describe import INPUTS
from nonpipe.run.digests import code_digest, digest
from nonpipe.run.engine import Engine, Rule
from nonpipe.run.plan import Plan
from nonpipe.run.stamps import file_stamp


class Fingerprints:
    """Of the rules whose param `provenance` is this object's. Paths are as Snakemake has them."""

    def __init__(self, plan: Plan, engine: Engine) -> None:
        self._plan, self._engine = plan, engine
        self._known: dict[str, str] = {}

    def provenance(self, wildcards: Any, output: list[str]) -> dict[str, Any]:
        """Where a job finds its code, and what it stores when it ends."""
        if self._engine.is_main and not self._engine.mode():
            return {}  # a dry run of a large study need not wait for it
        code: dict[str, Any] = {"package": PACKAGE, "server": server.address()}
        return code | {"folder": self._plan.folder, "fingerprints": self.by_output(output)}

    def by_output(self, paths: list[str]) -> dict[str, str]:
        """The fingerprints of some outputs, by their paths from the output folder."""
        return {p.removeprefix(self._plan.root): self.of(p) for p in paths if self._job(p)}

    def of(self, path: str) -> str:
        """The fingerprint that an output must have. Any other file counts by its content."""
        if path not in self._known:
            content: Any
            if job := self._job(path):
                rule, wildcards = job
                params = rule.params(wildcards)
                params.pop("folder", None)  # a folder may be moved
                inputs = [self.of(file) for file in self.inputs(path)]
                content = [code_digest(rule.script), wildcards, params, inputs]
            else:
                content = file_stamp(path, share=1)
            self._known[path] = digest(content)
        return self._known[path]

    def inputs(self, path: str) -> list[str]:
        """Those of an output's job."""
        return job[0].inputs(job[1]) if (job := self._job(path)) else []

    def outdated(self) -> set[str]:
        """Outputs that are damaged or have another fingerprint, and receipts that lack a file."""
        plan = self._plan
        paths = {path for rule in self._rules for path in rule.fixed_outputs if Path(path).exists()}
        for pattern in (f"work/{plan.outputs.entities}/*/*", "work/theory/*"):
            paths |= {plan.root + path for path in glob(pattern, root_dir=plan.folder)}  # noqa: PTH207
        changed = [
            output
            for output, fingerprint in self.by_output(list(paths)).items()
            if not receipts.is_current(plan.folder, output, fingerprint)
        ]
        for output, receipt in receipts.find(plan.folder).items():
            if not all((plan.folder / file).exists() for file in receipt["files"]):
                changed.append(output)
        description = receipts.read(plan.folder / DESCRIPTION)
        recorded = description.get(INPUTS, {}).get(plan.outputs.entities, {})
        if not description or any(recorded.get(k) != own.digest for k, own in plan.inputs.items()):
            changed.append(receipts.OF_THE_FOLDER)
        return {plan.root + output for output in changed}

    def accept_touched(self) -> None:
        touched = self.by_output(self._engine.finished_outputs())
        receipts.write_provenance(self._plan.folder, touched)

    @cached_property
    def _rules(self) -> list[Rule]:
        return self._engine.rules_with(self.provenance)

    def _job(self, path: str) -> tuple[Rule, dict[str, str]] | None:
        """The rule that makes a file in this study, and its wildcards."""
        plan = self._plan
        known: dict[str, Any] = {"label": plan.subjects, "batch": plan.batches, "part": plan.parts}
        for rule in self._rules:
            if (wildcards := rule.wildcards_for(path)) is not None:
                is_ours = all(wildcards[k] in known[k] for k in known.keys() & wildcards.keys())
                return (rule, wildcards) if is_ours else None
        return None
