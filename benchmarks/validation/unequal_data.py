"""The family-wise error of comparisons between real subjects whose data differ in amount alone.

    python -m benchmarks.validation.unequal_data SHEET TABLE [STUDIES [CASE ...]]

Every subject is analysed in each version of its data, through the stages of the comparisons. A null
study then takes 40 random subjects, and gives each a random group or one draw of the conditions.
"""

import sys
from dataclasses import replace
from multiprocessing import Pool
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from threadpoolctl import threadpool_limits

from nonpipe.config.layers import resolve
from nonpipe.io import store
from nonpipe.stages.comparisons import equal_data, level_couplings, parcel_levels
from nonpipe.stages.parcels import cohort, couplings, influence, series, signals
from nonpipe.study.comparisons.design import POOLED
from nonpipe.study.survey import find_study
from tests.comparisons.null_studies import design, difference, paired

SUBJECTS, DRAWS = 40, 10


def lacking(run, parcels):
    return replace(run, present=run.present & ~parcels)


def top(run, heights, rng):
    return lacking(run, heights > 50)


def cerebellum(run, heights, rng):
    return lacking(run, heights <= -20)


def third(run, heights, rng):
    return run.shortened(np.arange(len(run.times)) < len(run.times) / 3)


def censored(run, heights, rng):
    """From a tenth to a half of the volumes, in stretches of 4 s."""
    starts = rng.random(len(run.times) + 4) < rng.uniform(0.02, 0.13)
    return replace(run, usable=np.convolve(starts, np.ones(5), "valid") == 0)


def conditions(run, rng):
    """Two meaningless ones, which take 22% and 78% of the run."""
    count = round(0.22 * len(run.times))
    brief = np.isin(range(len(run.times)), rng.integers(len(run.times) - count) + np.arange(count))
    return replace(run, levels=["brief", "long"], in_level=np.array([brief, ~brief]))


def compared(versions, groups, study, s):
    """The (cells, parcels) influence and connectivity, of runs by their labels."""
    with TemporaryDirectory() as name:
        folder, parcels, band = Path(name), study.parcels, study.band

        def batch(name, work):
            store.save_batch(folder / f"{name}.zip", versions, work)
            return store.in_batches([folder / f"{name}.zip"])

        records = batch(
            "series", lambda k: [versions[k], *series.run([versions[k]], parcels, band)]
        )
        members, samples = cohort.run(records, parcels, s.parcels.modules, 0, False, s.seed)
        equal = equal_data.run(records, groups, parcels.names, band, s.seed)
        fit = couplings.FitRule(s.parcels.couplings, s.couplings.ridge, s.seed)
        rule = influence.RankingRule(
            s.parcels.k_in,
            s.parcels.k_out,
            s.influence.radius,
            s.influence.stop_fraction,
            s.map.top_fraction,
        )
        pooled = batch(
            "pooled",
            lambda k: [
                records[k].load(series.ParcelCorrelation),
                *couplings.run(k, records[k], members, samples, fit),
            ],
        )
        values = influence.run(members, samples, pooled, rule, s.seed)
        store.save(folder / "group.npz", members, *samples, equal, values)
        group = store.Records([folder / "group.npz"])
        fits = batch("fits", lambda k: level_couplings.run(k, records[k], group, band, fit))
        found = parcel_levels.run(group, fits, rule, s.seed)
    assert len(found.subjects) == sum(map(len, groups)), equal.notes
    return {name: getattr(found, name)[:, equal.parcels] for name in ("influence", "connectivity")}


def errors(case, sheet, table, studies):
    settings = resolve([("", {"samples": sheet, "parcels.table": table})])
    study, rng = find_study(settings).parcels, np.random.default_rng(0)
    runs = [signals.run(subject, study.parcels)[0] for subject in study.subjects]
    heights = np.array(study.parcels.positions)[:, 2]
    if case is conditions:
        versions = [conditions(run, rng) for run in runs for _ in range(DRAWS)]
        groups = [[(str(k), level) for k in range(len(versions))] for level in ("brief", "long")]
    else:
        versions = [own for run in runs for own in (run, case(run, heights, rng))]
        groups = [[(str(k), POOLED) for k in range(group, len(versions), 2)] for group in (0, 1)]
    measures = compared({str(k): run for k, run in enumerate(versions)}, groups, study, settings)
    counts = dict.fromkeys(measures, 0)
    for number in range(studies):
        chosen, group = rng.permutation(len(runs))[:SUBJECTS], np.arange(SUBJECTS) % 2
        draws = rng.integers(DRAWS, size=SUBJECTS)
        for name, values in measures.items():
            if case is conditions:
                maps = values.reshape(len(runs), DRAWS, 2, -1)[chosen, draws]
                null_study = paired(maps.reshape(2 * SUBJECTS, -1), rng)
            else:
                null_study = design(group), values[2 * chosen + group]
            counts[name] += difference(*null_study, name, 500, number).p_values.min() < 0.05
    return f"{case.__name__}: " + ", ".join(f"{k} {n} of {studies}" for k, n in counts.items())


def main(sheet, table, studies=200, *names):
    cases = [top, cerebellum, third, censored, conditions]
    jobs = [(c, sheet, table, int(studies)) for c in cases if c.__name__ in names or not names]
    with Pool(2, threadpool_limits, [1]) as pool:
        print(*pool.starmap(errors, jobs, 1), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
