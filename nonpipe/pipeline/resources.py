"""Memory and time for each job, from the size of its input. A retry asks for more."""

from collections.abc import Callable
from math import ceil, prod
from typing import Any

from nonpipe.pipeline.plan import Plan

_BASE_MB, _BASE_MINUTES = 600, 10  # Python with its imports; a first job compiles the kernels
_DEMO = (272_000, 40, 330)  # voxels, trials, volumes

Resource = Callable[..., int]


def memory(plan: Plan, stage: str) -> Resource:
    """Megabytes."""
    return lambda wildcards, attempt: attempt * ceil(_BASE_MB + _cost(plan, stage, wildcards)[0])


def minutes(plan: Plan, stage: str) -> Resource:
    return lambda wildcards, attempt: (
        attempt * ceil(_BASE_MINUTES + _cost(plan, stage, wildcards)[1])
    )


def _cost(plan: Plan, stage: str, wildcards: Any) -> tuple[float, float]:
    """Megabytes and minutes beyond the base: bounds, with a wide margin for slow nodes."""
    label = wildcards.get("subject")
    voxels, trials, volumes = _size(plan, label or next(iter(plan.usable), None))
    modules = plan.settings["modules"]
    count = 6 if modules["count"] == "auto" or modules["atlas"] else modules["count"]
    nodes = min(count * modules["max_voxels"], voxels)
    fits = max(1, plan.settings["influence"]["resamples"])
    responses = 8e-6 * voxels * trials  # a complex64 for each voxel of the box, not of the brain
    return {
        "phase": (2 * responses + 3e-4 * voxels, voxels * volumes / 1e8),
        "filter": (responses, 0),
        "modules": (responses, (voxels / 5e5) ** 2 * trials / 40),
        "couplings": (1e-4 * nodes**2, 5 * (nodes / 3000) ** 2),
        "controls": (1e-4 * nodes**2, fits * 5 * (nodes / 3000) ** 2),
        "network": (responses + 3e-5 * nodes**2, fits / 2),
        "group": (responses + 2e-5 * voxels * len(plan.subjects), len(plan.subjects) / 20),
    }[stage]


def _size(plan: Plan, label: str | None) -> tuple[int, int, int]:
    runs = plan.subjects[label].runs if label else []
    if not runs:
        return _DEMO
    return prod(runs[0].shape[:3]), sum(len(r.onsets) for r in runs), sum(r.shape[3] for r in runs)
