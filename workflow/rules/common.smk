import sys

SUBJECTS = list(plan.subjects)
STAGES = [
    work(f"{stage}.npz")
    for stage in ("phase", "filter", "modules", "couplings", "steadiness", "links", "influence")
]


wildcard_constraints:
    subject="[^/]+",


def environment(wildcards):
    """Under --sdm conda, jobs run in the environment that loaded the workflow: it has nonpipe."""
    methods = {method.name for method in workflow.deployment_settings.deployment_method}
    return sys.prefix if "CONDA" in methods else None


def source(wildcards):
    return plan.source(wildcards.subject)


def basis(wildcards):
    return plan.basis(wildcards.get("subject"))


def about(wildcards):
    return plan.about


def stages(wildcards):
    """A subject whose files are at fault goes straight to its verdict."""
    return [] if plan.subjects[wildcards.subject].problem else STAGES


def controls(*versions):
    """The fits of those versions of a subject's trials that the settings ask for."""
    evidence = plan.settings["evidence"]
    wanted = {
        "data": plan.settings["influence"]["resamples"],
        "surrogate": evidence["significance"],
        "odd": evidence["reliability"],
        "even": evidence["reliability"],
    }
    return [work(f"controls-{version}.npz") for version in versions or wanted if wanted[version]]


def sweep_if_wanted(wildcards):
    """Once a sweep has been asked for, it is kept up to date with the rest."""
    receipt = work(outputs.SWEEP_RECEIPT, None)
    return [receipt] if "sweep" in workflow.dag_settings.targets or Path(receipt).exists() else []


def theory_memory(links_per_node):
    """Megabytes, with a wide margin. A retry asks for more."""
    size = THEORY["module_size"]
    return lambda wildcards, attempt: attempt * (600 + int(links_per_node * size / 4000))


def theory_minutes(wildcards, attempt):
    return attempt * (10 + (10 + len(THEORY["degrees"])) * THEORY["module_size"] // 10**6)
