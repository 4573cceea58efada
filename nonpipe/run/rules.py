"""Rules: each calls one function, on the results of other rules and on settings.

Beside its result a rule leaves an empty file, whose name holds the rule's *fingerprint*: a digest
of its code, its settings and the fingerprints before it. When one of these changes, a file is
missing, and Snakemake runs the rule again, with or without its own records in `.snakemake/`.
"""

import json
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from itertools import product
from typing import Any

from nonpipe import __version__
from nonpipe.run import receipts
from nonpipe.run.fingerprints import code_hash, digest
from nonpipe.run.plan import Plan

FOLDER_RECEIPT = f"work/folder{receipts.SUFFIX}"


@dataclass(frozen=True)
class Rule:
    """Paths lead from the output folder, and may hold wildcards.

    Attributes
    ----------
    function : `module` for its `run`, or `module:name`, within the package
    inputs, arguments : by the names of the function's arguments
    done : the file that holds the fingerprint
    queue : a subject's jobs with the same name here go to a cluster as one
    chosen : as an input, the values of its wildcards
    """

    name: str
    function: str
    result: str
    done: str
    inputs: dict[str, list["Rule"]]
    arguments: dict[str, Any]
    fingerprint: str
    queue: str | None
    chosen: dict[str, list[Any]] = field(default_factory=dict)

    @property
    def publishes(self) -> bool:
        return self.result.endswith(receipts.SUFFIX)

    @property
    def log(self) -> str:
        folder, _, file = self.result.removeprefix("work").rpartition("/")
        return f"logs{folder}/{file.partition('.')[0] if '{' in file else self.name}.log"

    def at(self, **values: Iterable[Any]) -> "Rule":
        return replace(self, chosen={name: list(items) for name, items in values.items()})


class Rules(dict[str, Rule]):
    """The workflow's rules, by name."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def add(
        self,
        function: str,
        result: str = "",
        *,
        name: str = "",
        queue: str | None = None,
        watch: Any = None,
        folder_wide: bool = False,
        **given: Any,
    ) -> Rule:
        """Add a rule, named as its function's file.

        Parameters
        ----------
        result : by default, a subject's `NAME.npz`
        watch : what should rerun it, besides its arguments
        folder_wide : its files belong to the whole output folder, whichever task wrote them last
        given : the function's arguments. A rule, or a list of rules, stands for its results.
        """
        name = name or re.split("[.:]", function)[-1]
        result = result or self.plan.work(f"{name}.npz")
        listed = {
            key: value if isinstance(value, list) else [value] for key, value in given.items()
        }
        inputs = {k: v for k, v in listed.items() if v and isinstance(v[0], Rule)}
        arguments = {key: value for key, value in given.items() if key not in inputs}
        if result.endswith(receipts.SUFFIX):
            arguments |= {"outputs": self.plan.outputs, "version": __version__}
        if "{label}" not in result and any(
            "{label}" in r.result for v in inputs.values() for r in v
        ):
            inputs["sources"], watch = [self["runs"]], [watch, self.plan.sources]
        before = {key: [(r.fingerprint, r.chosen) for r in rules] for key, rules in inputs.items()}
        fingerprint = digest([code_hash(function.partition(":")[0]), arguments, before, watch])
        done = f"{f'work/{name}' if folder_wide else result.partition('.')[0]}.{fingerprint}.done"
        plain = json.loads(json.dumps(arguments, default=asdict))
        self[name] = Rule(name, function, result, done, inputs, plain, fingerprint, queue)
        return self[name]

    def paths(self, pattern: str, rule: Rule, label: str | None = None) -> list[str]:
        """One of a rule's paths with its wildcards filled in, for one subject or for all."""
        labels: list[Any] = [label] if label else list(self.plan.subjects)
        if "{label}" not in pattern:
            labels = [None]
        elif rule.result.endswith(".npz"):  # a subject whose files are at fault has no stages
            labels = [label for label in labels if not self.plan.subjects[label].problem]
        return [
            pattern.format(
                label=label,
                source=self.plan.sources.get(label),
                **dict(zip(rule.chosen, values, strict=True)),
            )
            for label, *values in product(labels, *rule.chosen.values())
        ]

    def files(self, rule: Rule, label: str | None = None) -> list[str]:
        return self.paths(rule.result, rule, label) + self.paths(rule.done, rule, label)

    def restoring(self, rule: Rule) -> list[str]:
        """An output to ask for, for each of the rule's jobs that must bring back a deleted file."""
        paths = self.paths(rule.result, rule) if rule.publishes else []
        return [f"{path}.restore" for path in paths if path in self.plan.incomplete]

    def receipts(self) -> dict[str, str]:
        """The lineage that each receipt of this study must have."""
        return {
            path: self.lineage(rule, label)
            for rule in self.values()
            for label in (self.plan.subjects if "{label}" in rule.result else [None])
            for path in (self.paths(rule.result, rule, label) if rule.publishes else ())
        }

    def lineage(self, rule: Rule, label: str | None) -> str:
        """Differs whenever the files of a job would."""
        return rule.fingerprint + self.plan.sources.get(label or "", "")
