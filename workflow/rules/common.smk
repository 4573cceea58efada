from nonpipe.brain.couplings import THREADS

SUBJECTS = list(plan.subjects)


wildcard_constraints:
    subject="[^/]+",


def source(wildcards):
    return plan.source(wildcards.subject)


def basis(wildcards):
    return plan.basis(wildcards.get("subject"))


def about(wildcards):
    return plan.about


def last_stage(wildcards):
    """A subject whose files are at fault goes straight to its verdict."""
    return [] if plan.subjects[wildcards.subject].problem else work("influence.npz")


def solver_threads():
    """Subjects side by side use cores better than threads do, so threads get only the spare."""
    return THREADS if len(SUBJECTS) < (workflow.resource_settings.cores or 1) else 1
