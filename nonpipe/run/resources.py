"""Memory and time for each job, from the size of its input."""

from math import ceil, prod

from nonpipe.run.plan import Plan

_BASE_MB, _BASE_MINUTES = 600, 10  # Python with its imports; a first job compiles the kernels
_RANKINGS = ("parcel_influence", "parcel_measures", "parcel_levels")  # batches without a fit
_DEMO = (272_000, 40, 330)  # voxels, trials, volumes


def needs(plan: Plan, rule: str, label: str | None) -> tuple[int, int]:
    """Megabytes and minutes: bounds, with a wide margin for slow nodes."""
    estimate = _for_parcels if rule.startswith("parcel_") else _for_voxels
    megabytes, minutes = estimate(plan, rule, label)
    return ceil(_BASE_MB + megabytes), ceil(_BASE_MINUTES + minutes)


def _for_parcels(plan: Plan, rule: str, label: str | None) -> tuple[float, float]:
    count, settings = len(plan.parcel_study.parcels.names), plan.settings.parcels
    matrix, samples = 8e-6 * count**2, 1 + 2 * settings.splits
    if label and rule == "parcel_series":
        shapes = [source.run.shape for source in plan.parcel_subjects[label].runs]
        values = [(prod(shape[:3]), shape[3]) for shape in shapes]
        held = 32 if plan.study.format == "nifti" else max((n for _, n in values), default=0)
        megabytes = max((1e-5 * (size * held + 20 * count * n) for size, n in values), default=0)
        return 4 * matrix + megabytes, sum(size * n for size, n in values) / 1e8
    if label:
        slowness = 50 if settings.couplings == "montecarlo" and rule not in _RANKINGS else 1
        runs = [s.run for k in plan.batches[label] for s in plan.parcel_subjects[k].runs]
        seconds = sum(run.shape[3] * (run.t_r or 2) for run in runs)
        usual = 8 * len(plan.batches[label]) + seconds / 30
        resamples = len(plan.batches[label]) * (settings.resamples or 0) or usual
        series = 1e-4 * count * max((run.shape[3] for run in runs), default=0) * len(runs)
        work = slowness + len(settings.k_in) * len(settings.k_out) / 25
        minutes = resamples * (2 + samples) * work * ((count / 2000) ** 3 + count / 2e5)
        return (20 + samples) * matrix + series / len(plan.batches[label]), minutes
    if rule == "parcel_comparisons":
        asked, designs = plan.settings.participants, plan.study.comparisons
        cells = len(plan.subjects) * max((len(own.within.levels) for own in designs), default=1)
        size = cells * count * (3 * len(asked.measures) + count / 2 * asked.edges)
        columns = sum(4 + len(own.covariates) + len(own.groups) for own in designs)
        megabytes = 200 + (1e-4 + 1e-5 * len(designs)) * size + 300 * matrix * asked.edges
        return megabytes, size * columns * plan.settings.evidence.flips / 2e10
    if rule in ("parcel_hubs", "parcel_lesions"):
        work = count / 1000 + len(plan.study.lesions)
        networks = len(plan.subjects) * len(settings.k_in) * len(settings.k_out)
        return 10 * matrix + 1e-3 * len(plan.subjects) * (count + 50), networks * count * work / 2e5
    megabytes = (40 + samples) * matrix + 1e-4 * len(plan.subjects) * (samples + 4) * count
    return megabytes, (len(plan.subjects) + 4 * samples) * (count / 1000) ** 2 / 10


def _for_voxels(plan: Plan, rule: str, label: str | None) -> tuple[float, float]:
    runs = (plan.subjects[label] if label else plan.study.subjects[0]).runs
    voxels, trials, volumes = _DEMO
    if runs := runs or next((s.runs for s in plan.study.subjects[:100] if s.runs), []):
        voxels, trials = prod(runs[0].shape[:3]), sum(len(run.onsets) for run in runs)
        volumes = sum(run.shape[3] for run in runs)
    modules, theory = plan.settings.modules, plan.settings.theory
    count = 6 if modules.count == "auto" or modules.atlas else modules.count
    nodes, subjects = min(count * modules.max_voxels, voxels), len(plan.subjects)
    fits = max(1, plan.settings.influence.resamples)
    held = 0 if plan.study.format == "nifti" else volumes  # the volumes that stay in memory
    responses = 8e-6 * voxels * trials  # a complex64 for each voxel of the box, not of the brain
    percolation = responses, (voxels / 5e5) ** 2 * trials / 40
    simulation = (10 + len(theory.degrees)) * theory.module_size / 1e6
    usual = (responses + 3e-5 * nodes**2, fits / 2)
    pairs = min(plan.settings.group_network.max_nodes, voxels) ** 2
    weighted = 2e-5 * subjects * trials * pairs**0.5 + 5e-5 * pairs, subjects * pairs / 3e8
    designs = plan.study.comparisons
    levels = max((len(design.within.levels) for design in designs), default=1)
    tests = 2 * levels * len(designs) * plan.settings.evidence.flips / 5000
    return {
        **dict.fromkeys(("network_responses", "network_couplings", "group_network"), weighted),
        **dict.fromkeys(("network_robustness", "network_lesions"), weighted),
        "connectivity": (weighted[0], weighted[1] * plan.settings.evidence.flips / 5000),
        "phase": (2 * responses + (3e-4 + 8e-6 * held) * voxels, voxels * volumes / 1e8),
        "filter": (responses, 0),
        "modules": percolation,
        "steadiness": percolation,
        "group_modules": (responses * (1 + subjects / 4), subjects * (0.05 + percolation[1])),
        "couplings": (1e-4 * nodes**2, 5 * (nodes / 3000) ** 2),
        "controls": (1e-4 * nodes**2, fits * 5 * (nodes / 3000) ** 2),
        "level_influence": (responses + 1e-4 * nodes**2, levels * 5 * (nodes / 3000) ** 2),
        "comparisons": (weighted[0] + 2e-5 * voxels * subjects, tests * (1 + weighted[1])),
        "theory_random": ((1 + max(4, *theory.degrees)) * theory.module_size / 4000, simulation),
        "theory_rare": (7 * theory.module_size / 4000, simulation),
    }.get(rule, usual if label else (responses + 2e-5 * voxels * subjects, subjects / 20))
