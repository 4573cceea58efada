"""Memory and time for each job, from the size of its input."""

from math import ceil, prod

from nonpipe.run.plan import Plan

_BASE_MB, _BASE_MINUTES = 600, 10  # Python with its imports; a first job compiles the kernels
_DEMO = (272_000, 40, 330)  # voxels, trials, volumes


def needs(plan: Plan, rule: str, label: str | None) -> tuple[int, int]:
    """Megabytes and minutes: bounds, with a wide margin for slow nodes."""
    runs = (plan.subjects[label] if label else plan.study.subjects[0]).runs
    voxels, trials, volumes = _DEMO
    if runs := runs or next((s.runs for s in plan.study.subjects[:100] if s.runs), []):
        voxels, trials = prod(runs[0].shape[:3]), sum(len(run.onsets) for run in runs)
        volumes = sum(run.shape[3] for run in runs)
    modules, theory = plan.settings.modules, plan.settings.theory
    count = 6 if modules.count == "auto" or modules.atlas else modules.count
    nodes, subjects = min(count * modules.max_voxels, voxels), len(plan.subjects)
    fits, held = max(1, plan.settings.influence.resamples), plan.study.format != "nifti"
    responses = 8e-6 * voxels * trials  # a complex64 for each voxel of the box, not of the brain
    percolation = responses, (voxels / 5e5) ** 2 * trials / 40
    simulation = (10 + len(theory.degrees)) * theory.module_size / 1e6
    usual = (responses + 3e-5 * nodes**2, fits / 2)
    pairs = min(plan.settings.group_network.max_nodes, voxels) ** 2
    weighted = 2e-5 * subjects * trials * pairs**0.5 + 5e-5 * pairs, subjects * pairs / 3e8
    megabytes, minutes = {
        **dict.fromkeys(("network_responses", "network_couplings", "group_network"), weighted),
        "connectivity": (weighted[0], weighted[1] * plan.settings.evidence.flips / 5000),
        "phase": (2 * responses + (3e-4 + 8e-6 * volumes * held) * voxels, voxels * volumes / 1e8),
        "filter": (responses, 0),
        "modules": percolation,
        "steadiness": percolation,
        "group_modules": (responses * (1 + subjects / 4), subjects * (0.05 + percolation[1])),
        "couplings": (1e-4 * nodes**2, 5 * (nodes / 3000) ** 2),
        "controls": (1e-4 * nodes**2, fits * 5 * (nodes / 3000) ** 2),
        "theory_random": ((1 + max(4, *theory.degrees)) * theory.module_size / 4000, simulation),
        "theory_rare": (7 * theory.module_size / 4000, simulation),
    }.get(rule, usual if label else (responses + 2e-5 * voxels * subjects, subjects / 20))
    return ceil(_BASE_MB + megabytes), ceil(_BASE_MINUTES + minutes)
