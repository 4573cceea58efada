"""The family-wise error of comparisons between real subjects whose data differ in amount alone.

    python -m benchmarks.validation.unequal_data SHEET TABLE [STUDIES [CASE ...]]

Every subject is analysed in each version of its data, through the stages of the comparisons. A null
study then takes 40 random subjects, and gives each a random group or one draw of the conditions.
"""

import sys
from dataclasses import replace
from multiprocessing import Pool

import numpy as np
from threadpoolctl import threadpool_limits

from nonpipe.brain.parcels.geometry import from_pearson
from nonpipe.config.layers import resolve
from nonpipe.stages.comparisons.equal_data import EqualData
from nonpipe.stages.comparisons.parcels import gathered
from nonpipe.stages.inputs import MatrixRecording
from nonpipe.stages.inputs.matrices import RunMatrix
from nonpipe.stages.inputs.runs import RunSignal
from nonpipe.stages.inputs.series import SeriesRecording
from nonpipe.study.comparisons.design import POOLED
from nonpipe.study.parcels.subjects import HAEMODYNAMIC_DELAY
from nonpipe.study.survey import find_study
from tests.comparisons.null_studies import design, difference, paired
from tests.parcels.chain import Chain

SUBJECTS, DRAWS = 40, 6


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


def third_as_matrices(run, heights, rng):
    """At a random time, since a matrix cannot be cut to the same scenes of a film."""
    count = len(run.times) // 3
    window = rng.integers(len(run.times) - count) + np.arange(count)
    return run.shortened(np.isin(range(len(run.times)), window))


def as_matrix(run):
    """Pearson's r of the series, which are filtered already."""
    matrix = from_pearson(np.corrcoef(run.values.T))
    return MatrixRecording([RunMatrix("", matrix, POOLED, len(run.times), run.t_r)], "r", run.band)


def conditions(run, rng):
    """Two meaningless ones, which take 22% and 78% of the run."""
    count = round(0.22 * len(run.times))
    brief = np.isin(range(len(run.times)), rng.integers(len(run.times) - count) + np.arange(count))
    events = [[run.times[brief.argmax()] - HAEMODYNAMIC_DELAY, count * run.t_r]]
    levels = {"levels": ["brief", "long"], "in_level": np.array([brief, ~brief])}
    return replace(run, events=events, trial_types=["brief"], **levels)


def compared(recordings, levels, parcels, s):
    """The (cells, parcels) values of each compared measure, from recordings by their labels."""
    chain = Chain(recordings, parcels, s)
    group = chain.levels(levels)
    equal = group.load(EqualData)
    assert len(equal.subjects) == len(recordings) * len(levels), equal.notes
    scales = gathered(group, chain.records, parcels.names, s.participants.measures, False)
    return {scale.measure: scale.values for scale in scales if scale.analysis == "parcels"}


def errors(case, sheet, table, studies):
    untested = {"evidence": {"reliability": False, "significance": False}}
    settings = resolve([("", {"samples": sheet, "parcels.table": table} | untested)])
    study, rng = find_study(settings).parcels, np.random.default_rng(0)
    runs = [
        RunSignal.read(subject.runs[0], study.parcels, study.band) for subject in study.subjects
    ]
    heights = np.array(study.parcels.positions)[:, 2]
    if case is conditions:
        versions = [conditions(run, rng) for run in runs for _ in range(DRAWS)]
        levels = ["brief", "long"]
    else:
        versions = [own for run in runs for own in (run, case(run, heights, rng))]
        levels = [POOLED]
    recordings = {
        str(k): as_matrix(run) if case is third_as_matrices else SeriesRecording([run])
        for k, run in enumerate(versions)
    }
    measures = compared(recordings, levels, study.parcels, settings)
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
    print(f"{case.__name__}, of {studies}:", *(f"{k} {n}" for k, n in counts.items()), flush=True)


def main(sheet, table, studies=200, *names):
    cases = [top, cerebellum, third, censored, third_as_matrices, conditions]
    jobs = [(c, sheet, table, int(studies)) for c in cases if c.__name__ in names or not names]
    with Pool(2, threadpool_limits, [1]) as pool:
        pool.starmap(errors, jobs, 1)


if __name__ == "__main__":
    main(*sys.argv[1:])
