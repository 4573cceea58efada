# The names and the input functions that the rules share.

import json
import sys
from dataclasses import asdict

from nonpipe.run.fingerprints import Fingerprints
from nonpipe.run.preparation import Preparation
from nonpipe.run.publishers import Publishers
from nonpipe.run.resources import needs
from nonpipe.study.survey import has_network

OUT = plan.prefix  # the output folder, with its slash
WORK = f"{OUT}work/{plan.outputs.entities}"
LOGS = f"{OUT}logs/{plan.outputs.entities}"
OUTPUTS = asdict(plan.outputs)  # from which a script names the files that it publishes
HAS_VOXELS, HAS_PARCELS = plan.study.has_voxels, bool(plan.study.parcels)
HAS_NETWORK = has_network(plan.study, settings)
PARCELS = plan.parcel_study.parcels

# A rule with the param `provenance` reruns when its code, its params or its inputs change.
fingerprints = Fingerprints(plan, engine)
provenance = fingerprints.provenance

# A rule that reads no other rule's output takes the input `begin`, which locks the folder first.
preparation = Preparation(plan, engine, fingerprints)
begin = preparation.begin

# The input functions of publish.smk, whose files depend on the data.
publishers = Publishers(plan, engine, fingerprints, preparation)


wildcard_constraints:
    label="[A-Za-z0-9]+",
    batch="[A-Za-z0-9]+",
    part="[A-Za-z0-9]+",


def all_subjects(*patterns):
    """As an input function, since Snakemake takes quadratic time over a long named list."""
    return lambda wildcards: [p for own in patterns for p in expand(own, label=plan.subjects)]


def all_batches(*patterns):
    """Likewise for the batches in which the subjects' parcels are analysed."""
    return lambda wildcards: expand(patterns, batch=plan.batches, part=plan.parts)


def of_batch(*patterns):
    """The files of one batch, and of the parts in which its subjects were read."""
    return lambda wildcards: expand(
        patterns,
        batch=wildcards.batch,
        part=[label for label in plan.batches[wildcards.batch] if label in plan.parts],
    )


def sweep_batches(wildcards):
    return expand(rules.parcel_sweep.output, batch=plan.batches) if publishers.has_sweep else []


def parcel_subjects(wildcards):
    """Those of a part, or all. As text, which a job can read without importing anything."""
    labels = plan.parts[wildcards.part] if hasattr(wildcards, "part") else plan.subjects
    return json.dumps([plan.parcel_subjects[label] for label in labels], default=vars)


def fits(version, wanted):
    """A subject's couplings for one version of its trials, if the settings ask for them."""
    return expand(rules.controls.output, version=version, allow_missing=True) if wanted else []


def memory(rule):
    """Megabytes. A retry asks for more, here and in `minutes`."""
    return lambda wildcards, attempt: attempt * needs(plan, rule, owner(wildcards))[0]


def minutes(rule):
    return lambda wildcards, attempt: attempt * needs(plan, rule, owner(wildcards))[1]


def owner(wildcards):
    """The subject, the batch or the part of a job. None for a job of the group."""
    return wildcards.get("label") or wildcards.get("batch") or wildcards.get("part")


def environment(wildcards):
    """Under --sdm conda, jobs run in the environment that loaded the workflow: it has nonpipe."""
    return sys.prefix if engine.uses_conda else None
