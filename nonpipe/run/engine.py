"""Every use of Snakemake's own objects, which may change with its releases.

Nothing of Snakemake is replaced or switched off. Only `Engine.force` and `Engine.unblock_until`
write to it, and they change which of this workflow's jobs are selected.

Snakemake is imported late, since the command starts its job server first.
"""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from inspect import signature
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

from nonpipe.bundle import WORKFLOW


class Rule:
    """What a fingerprint needs of one of Snakemake's rules."""

    def __init__(self, rule: Any) -> None:
        self._rule = rule

    @property
    def script(self) -> Path:
        """A module may come from a URL. Its scripts are then those of the installed package."""
        beside = Path(str(self._rule.basedir), self._rule.script)
        return beside if beside.is_file() else WORKFLOW / "scripts" / beside.name

    @property
    def fixed_outputs(self) -> list[str]:
        return [] if self._rule.wildcard_names else list(map(str, self._rule.output))

    def wildcards_for(self, path: str) -> dict[str, str] | None:
        """None if the rule does not make that file."""
        matches = (output.match(path) for output in self._rule.output)
        return next((match.groupdict() for match in matches if match), None)

    def params(self, wildcards: dict[str, str]) -> dict[str, Any]:
        """As in Snakemake, a function of more than the wildcards is derived, and does not count."""

        def value(param: Any) -> Any:
            if not callable(param):
                return param
            is_derived = len(signature(param).parameters) > 1
            return None if is_derived else param(SimpleNamespace(**wildcards))

        return {name: value(param) for name, param in self._rule.params.items()}

    def inputs(self, wildcards: dict[str, str]) -> list[str]:
        """All but `described`, which only orders the jobs."""
        files = self._rule.expand_input(wildcards)[0]
        return [str(file) for file in files if file != files.get("described")]


class Engine:
    """Wraps a Snakefile's `workflow` and `rules`. The methods work once jobs are being chosen."""

    def __init__(self, workflow: Any, rules: Any) -> None:
        self._workflow, self._rules = workflow, rules
        # In their order. They are read again, since Snakemake takes the label 010 for 8.
        given = list(workflow.overwrite_configfiles)
        self.config_files: list[Path] = [*workflow.configfiles[len(given) :], *given]
        # A cluster's job loads the workflow again, and must not plan the run anew.
        self.is_main: bool = workflow.is_main_process
        self.cores: int | None = workflow.resource_settings.cores
        methods = {method.name for method in workflow.deployment_settings.deployment_method}
        self.uses_conda = "CONDA" in methods
        self.isolates_jobs = bool(methods - {"CONDA"})  # in containers or environment modules
        self.change_directory = workflow.workdir

    def local_path(self, path: str) -> str | None:
        """A path as the rules get it, after a module's `prefix:`. None in a default storage."""
        modified = self._workflow.modifier.modify_path(path)
        return None if "storage_object" in getattr(modified, "flags", {}) else str(modified)

    def mode(self) -> str | None:
        """local, remote or touch. None if nothing may be written, as in a dry run or --dag."""
        kind = self.is_main and getattr(self._workflow.executor_plugin, "common_settings", None)
        if not kind or kind.dryrun_exec:
            return None
        return "touch" if kind.touch_exec else "remote" if kind.non_local_exec else "local"

    def targets(self) -> list[str]:
        """Those of the command line. They show whether a sweep is asked for."""
        return list(self._workflow.dag_settings.targets)

    def rules_with(self, provenance: Callable[..., Any]) -> list[Rule]:
        """Those that have this function as their param `provenance`."""
        rules = self._workflow.rules
        return [Rule(rule) for rule in rules if rule.params.get("provenance") == provenance]

    def force(self, paths: Iterable[str]) -> None:
        """Rerun the jobs of these outputs, if the run includes them. No directive can say so."""
        self._workflow.dag.forcefiles.update(paths)

    def is_forced(self, rule: str) -> bool:
        """Whether --forcerun names it."""
        return getattr(self._rules, rule).rule in self._workflow.dag.forcerules

    def receipts(self, rules: list[str], labels: list[str]) -> list[str]:
        """Those of some rules. A subject's rule has one for each of `labels`."""
        from snakemake.io import expand

        patterns = (getattr(self._rules, rule).output.receipt for rule in rules)
        return [path for pattern in patterns for path in expand(pattern, label=labels)]

    def unblock_until(self) -> None:
        """Let --until name two rules, of which one needs the other. Call it once jobs are chosen.

        Snakemake starts no job that waits for one named by --until, and ends with "Out of jobs".
        By now the later jobs have been dropped, so the earlier rule need not stay named.
        """
        dag = self._workflow.dag
        for job in filter(dag.in_until, list(dag.needrun_jobs())):
            if any(map(dag.needrun, dag.depending[job])):
                dag.untilrules.discard(job.rule.name)
                dag.untilfiles.difference_update(job.output)

    def finished_outputs(self) -> list[str]:
        """What --touch has marked as up to date, without running a script."""
        return [path for job in self._workflow.dag.finished_jobs for path in job.output]


def as_ancient(paths: Any) -> Any:
    from snakemake.io import ancient

    return ancient(paths)


def as_local(path: str) -> Any:
    from snakemake.io import local

    return local(path)


def parsed(path: Path) -> dict[str, Any] | None:
    """A config as Snakemake reads it. None where it cannot, as with tabs or in UTF-16."""
    from snakemake.common.configfile import load_configfile

    with suppress(Exception):
        return dict(load_configfile(path))
    return None


def merged(configs: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """As Snakemake lays each config over those before it."""
    from snakemake.utils import update_config

    config: dict[str, Any] = {}
    for later in configs:
        update_config(config, later)
    return config


# The functions below serve the command, whose process runs no other workflow.


def command_line() -> Callable[[list[str]], None]:
    """The function behind the command `snakemake`."""
    from snakemake.cli import main

    return main


def register_logger(name: str, plugin: ModuleType) -> None:
    """Make `--logger NAME` available."""
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    LoggerPluginRegistry().register_plugin(f"snakemake_logger_plugin_{name}", plugin)


def let_jobs_ignore_interrupts() -> None:
    from snakemake.shell import shell

    shell.prefix("set -euo pipefail; trap '' INT; ")
