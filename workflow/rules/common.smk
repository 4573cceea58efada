# The names and the functions that the rules share.

import atexit
import json
import re
import sys
from dataclasses import asdict
from functools import cache
from pathlib import Path

from nonpipe.export.names import REPORT
from nonpipe.run import receipts
from nonpipe.run.fingerprints import Fingerprints
from nonpipe.run.resources import needs
from nonpipe.run.server import start_server
from nonpipe.study.survey import has_network

OUT = plan.prefix  # the output folder, with its slash
WORK = f"{OUT}work/{plan.outputs.entities}"
LOGS = f"{OUT}logs/{plan.outputs.entities}"
OUTPUTS = asdict(plan.outputs)  # from which a script names the files that it publishes
HAS_VOXELS, HAS_PARCELS = plan.study.has_voxels, bool(plan.study.parcels)
HAS_NETWORK = has_network(plan.study, settings)
PARCELS = plan.parcel_study.parcels
NEEDS_TEMPLATE = plan.outputs.in_adult_mni or bool(PARCELS.positions)

fingerprints = Fingerprints(plan, engine)
provenance = fingerprints.provenance
begun, outdated = [], set()


wildcard_constraints:
    label="[A-Za-z0-9]+",
    batch="[A-Za-z0-9]+",


def begin(wildcards):
    """An input that names no file, but prepares the run: `onstart` is too late for that."""
    if engine.is_main and not begun:
        begun.append(True)
        if mode := engine.mode():
            handlers.take_folder(plan)
        if mode == "local" and not engine.isolates_jobs:
            start_server()
        if mode == "touch":
            atexit.register(fingerprints.accept_touched)
        outdated.update(fingerprints.outdated())
        engine.force(outdated)
    return []


def for_subjects(*patterns):
    return [path for pattern in patterns for path in expand(pattern, label=plan.subjects)]


def all_subjects(*patterns):
    """As an input function, since Snakemake takes quadratic time over a long named list."""
    return lambda wildcards: for_subjects(*patterns)


def all_batches(*patterns):
    return lambda wildcards: [
        p for pattern in patterns for p in expand(pattern, batch=plan.batches)
    ]


def parcel_subjects(wildcards):
    """Those of a batch, or all. As text, which a job can read without importing anything."""
    labels = plan.batches[wildcards.batch] if hasattr(wildcards, "batch") else plan.subjects
    return json.dumps([plan.parcel_subjects[label] for label in labels], default=vars)


def subject_receipts():
    """The receipts that list the files of this study's subjects."""
    in_voxels = rules.publish.output + rules.scan_figures.output + rules.figures.output
    return for_subjects(*in_voxels * HAS_VOXELS) + rules.parcel_matrix.output * HAS_PARCELS


def fits(version, wanted):
    """A subject's couplings for one version of its trials, if the settings ask for them."""
    return expand(rules.controls.output, version=version, allow_missing=True) if wanted else []


@cache
def sweep_is_wanted():
    """Once a sweep has been asked for, it is kept up to date with the rest."""
    asked = any(name.endswith("sweep") for name in engine.targets())
    return HAS_VOXELS and (asked or Path(rules.sweep_group.output.receipt).exists())


def is_about_the_study():
    return any("theory" not in name.removeprefix(OUT) for name in engine.targets() or ["all"])


def current_receipts(wildcards):
    """The fingerprint that each of this study's receipts must have."""
    paths = subject_receipts() + rules.report.output
    in_voxels = rules.group_map.output + rules.sweep_group.output
    paths += rules.comparison_maps.output + rules.lesion_maps.output
    paths += in_voxels * HAS_VOXELS + rules.network_map.output * HAS_NETWORK
    paths += rules.parcel_map.output * HAS_PARCELS
    return fingerprints.by_output(paths) if (plan.folder / "work").exists() else {}


def is_forced(maker, receipt):
    """Elsewhere an input is ancient, since its later time says nothing against the job.

    A forced job cannot have that: Snakemake overlooks it when the ancient input is remade too.
    """
    return receipt in outdated or engine.is_forced(maker)


def after_describe(name):
    """`describe` must withdraw a rule's old files before the rule writes new ones."""

    def description(wildcards):
        begin(wildcards)
        maker, path = getattr(rules, name), OUT + receipts.OF_THE_FOLDER
        return path if is_forced(maker, maker.output.receipt.format(**wildcards)) else ancient(path)

    return description


def publishers(wildcards):
    """The receipts of the jobs that may write a file, and what those jobs depend on."""
    begin(wildcards)
    file = wildcards.file
    label, is_figure = re.match("sub-([^/]+)/", file), file.endswith(("html", "png", "svg", "pdf"))
    if label and label[1] not in plan.subjects:
        sys.exit(f"nonpipe: {file}: sub-{label[1]} is not among the selected subjects.")
    if file.startswith("group/comparisons/"):
        makers = [rules.comparison_maps]
    elif file.startswith("group/lesions/"):
        makers = [rules.lesion_maps]
    elif re.search("^group/parcels/|_relmat[.]|_desc-parcel", file) or not HAS_VOXELS:
        makers = [rules.parcel_matrix if label else rules.report if is_figure else rules.parcel_map]
    elif label:
        makers = [rules.publish] + [rules.scan_figures, rules.figures] * is_figure
    else:
        makers = [rules.network_map if file.startswith("group/network/") else rules.group_map]
        makers += [rules.report] * is_figure
        makers += [rules.sweep_group] * bool(re.search("[/_]sweep[/.]", file))
    paths = [path for r in makers for path in expand(r.output.receipt, label=label and label[1])]
    outdated.update(path for path in paths if not receipts.read(path))  # as after a crash
    engine.force(outdated)
    before = [local(path) for receipt in paths for path in fingerprints.inputs(receipt)]
    forced = any(map(is_forced, makers, paths))
    return {"receipts": paths if forced else ancient(paths), "before": before}


def generated_files():
    """For --delete-all-output, what the receipts of this study list. Otherwise nothing."""
    if not any(option.startswith("--delete-all") for option in sys.argv):
        return []
    owners = [f"sub-{label}" for label in plan.subjects] + ["group"]
    starts = ("work/folder.", *(f"work/{plan.outputs.entities}/{owner}/" for owner in owners))
    of_study = (r for path, r in receipts.find(plan.folder).items() if path.startswith(starts))
    return [OUT + path for receipt in of_study for path in receipt["files"] if path != REPORT]


def memory(rule):
    """Megabytes. A retry asks for more, here and in `minutes`."""
    return (
        lambda wildcards, attempt: attempt
        * needs(plan, rule, wildcards.get("label") or wildcards.get("batch"))[0]
    )


def minutes(rule):
    return (
        lambda wildcards, attempt: attempt
        * needs(plan, rule, wildcards.get("label") or wildcards.get("batch"))[1]
    )


def environment(wildcards):
    """Under --sdm conda, jobs run in the environment that loaded the workflow: it has nonpipe."""
    return sys.prefix if engine.uses_conda else None
