"""Whether a person's own map replicates, in people with many runs.

    python -m benchmarks.validation.parcel_individuals SHEET RUNS [KEY=VALUE ...]

Each map comes from RUNS successive runs of one person, which are analysed alone. An interval should
cover the mean of the person's other maps, once that mean's own error has been allowed for.
"""

import sys
from itertools import combinations
from multiprocessing import Pool

import numpy as np

from benchmarks.validation.parcel_errors import analyse
from benchmarks.validation.parcel_replication import parsed, read
from nonpipe.stages.inputs.series import SeriesRecording


def alone(runs, parcels, changes):
    asked = changes | {"evidence.reliability": True}
    found, agreements = analyse([SeriesRecording(runs)], parcels, **asked)
    halves = next(own.correlations[0] for own in agreements if own.map == "subject")
    return np.array([found.influence, found.lower, found.upper]), halves


def coverage(maps):
    """On the scale of square roots, where the intervals are symmetric."""
    influence, _, upper = np.sqrt(maps).swapaxes(0, 1)
    others = np.sqrt((maps[:, 0].sum(axis=0) - maps[:, 0]) / (len(maps) - 1))
    allowed = (upper - influence) * np.sqrt(1 + 1 / (len(maps) - 1))
    return np.mean(np.abs(influence - others) <= allowed)


def summary(pairs):
    r = [np.corrcoef(a[0], b[0])[0, 1] for a, b in pairs]
    return f"{np.mean(r):.2f} ({min(r):.2f} to {max(r):.2f})"


def main(sheet, count, *assignments):
    changes, count, people = parsed(assignments), int(count), []
    parcels, recordings = read(sheet, changes)
    for own in recordings:
        starts = range(0, len(own.runs) - count + 1, count)
        with Pool(2) as pool:
            jobs = [(own.runs[start : start + count], parcels, changes) for start in starts]
            maps, halves = map(np.array, zip(*pool.starmap(alone, jobs), strict=True))
        people.append(maps)
        print(
            f"the same person: {summary(combinations(maps, 2))}; halves {halves.mean():.2f}; "
            f"coverage {coverage(maps):.0%}"
        )
    pairs = ((a, b) for first, second in combinations(people, 2) for a in first for b in second)
    print(f"another person: {summary(pairs)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
