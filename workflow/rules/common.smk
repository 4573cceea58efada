# From the rules' descriptions to Snakemake's inputs, outputs, params and resources.

import sys
from dataclasses import asdict, replace
from functools import cache, partial

from nonpipe.bundle import PACKAGE
from nonpipe.export.names import DEMO, REPORT
from nonpipe.run.fingerprints import method_digest
from nonpipe.run.resources import needs
from nonpipe.run.server import start_server
from nonpipe.theory import THEORY_FILES

WORK = workflow.modifier.modify_path(f"{plan.prefix}work")
RECEIPT = {"method": method_digest(settings), "simulated": plan.study.simulated}


wildcard_constraints:
    label="[^/]+",
    source="[0-9a-f]+",
    version="[a-z]+",
    graph="er|sf",
    run="[0-9]+",


@cache
def begin():
    """Called as the jobs are planned: `onstart` comes after Snakemake's lock, and not in a module."""
    if workflow.is_main_process and workflow.executor_plugin and not workflow.dryrun:
        handlers.begin(plan, WORK)
        if workflow.local_exec:
            start_server(is_about_the_study())


def prefixed(paths):
    return [plan.prefix + path for path in paths]


def target(*names, study=True):
    """Changed runs and deleted results show only where a target asks for them itself."""
    steps = [book[name] for name in (*names, *["runs"] * study)]
    return lambda wildcards: begin() or prefixed(
        path for step in steps for path in book.files(step) + book.restoring(step)
    )


def inputs_of(step, wildcards):
    begin()
    label, wanted = wildcards.get("label"), dict(step.inputs)
    if step.name in ("report", "theory_figure") and not (plan.folder / step.done).exists():
        # Snakemake takes a target file that exists for up to date, whatever else its rule gives.
        workflow.dag.forcefiles.add(workflow.modifier.modify_path(plan.prefix + step.done))
        wanted |= {"description": [book["describe"]]} if step.name == "report" else {}
    if step.name == "report" and sweep_is_wanted():
        wanted["sweep"] = [sweep_group]
    files = {
        name: prefixed(
            path for source in needed for path in book.paths(source.result, source, label)
        )
        for name, needed in wanted.items()
    }
    needed = [source for each in wanted.values() for source in each]
    files["done"] = prefixed(
        {p: 0 for source in needed for p in book.paths(source.done, source, label)}
    )
    if "simulate" in [source.name for source in needed]:
        files["demo"] = prefixed([DEMO])
    if step.publishes and step.name != "describe":  # which first withdraws what is stale
        files["described"] = ancient(plan.prefix + book["describe"].result)
    return files


def further_outputs(step):
    files = {
        "simulate": [directory(plan.prefix + DEMO)],
        "report": [report(plan.prefix + REPORT)],
        "theory_figure": prefixed(THEORY_FILES.values()),
    }.get(step.name, [])
    return files + [temp(touch(f"{plan.prefix}{step.result}.restore"))] * bool(book.restoring(step))


def arguments_of(step):
    """A function, so that braces in the settings stay as they are."""

    def arguments(wildcards):
        label = wildcards.get("label")
        if step.function == "stages.runs":
            return {"subject": asdict(plan.subjects[label])}
        receipt = {"receipt": RECEIPT | {"lineage": book.lineage(step, label)}}
        return step.arguments | (receipt if step.publishes else {})

    return arguments


def resource(step, which):
    """A retry asks for more."""
    return (
        lambda wildcards, attempt: attempt * needs(plan, step.name, wildcards.get("label"))[which]
    )


def environment(wildcards):
    """Under --sdm conda, jobs run in the environment that loaded the workflow: it has nonpipe."""
    methods = {method.name for method in workflow.deployment_settings.deployment_method}
    return sys.prefix if "CONDA" in methods else None


def sweep_is_wanted():
    """Once a sweep has been asked for, it is kept up to date with the rest."""
    asked = any(name.endswith("sweep") for name in workflow.dag_settings.targets)
    return asked or (plan.folder / sweep_group.result).exists()


def is_about_the_study():
    names = workflow.dag_settings.targets
    return not (names and all("theory" in name.removeprefix(plan.prefix) for name in names))
