"""The family-wise error of the comparisons, in null studies that are drawn from real subjects.

    python -m benchmarks.validation.comparison_errors SHEET OUTPUT_DIR SUBJECTS [STUDIES]

The sheet has the columns age and sex, and the folder holds its parcel analysis.
"""

import sys
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from tests.comparisons.null_studies import NULL_STUDIES, design, difference, twice_the_sd

MEASURES = "influence", "connectivity"


def real_covariates(maps, rng, covariates, overlap):
    """The older and the male subjects tend to be in one group, by `overlap` SD for each."""
    scores = (covariates - covariates.mean(axis=0)) / covariates.std(axis=0)
    leaning = overlap * scores.sum(axis=1) + rng.normal(size=len(maps))
    return design(leaning > np.quantile(leaning, 0.6), covariates.T), maps


def null_studies(maps, covariates, subjects, number):
    rng = np.random.default_rng([subjects, number])
    chosen = rng.permutation(len(maps))[:subjects]
    studies = {study.__name__: study for study in NULL_STUDIES}
    for name, share in {"variance_in_a_fifth": 0.2, "variance_everywhere": 1}.items():
        studies[name] = partial(twice_the_sd, mean=maps.mean(0), size=subjects // 4, share=share)
    for name, overlap in {"real_age_and_sex": 0, "overlapping_age_and_sex": 1}.items():
        studies[name] = partial(real_covariates, covariates=covariates[chosen], overlap=overlap)
    for name, study in studies.items():
        yield name, study(maps[chosen], rng)


def one_study(values, covariates, subjects, number):
    """By case and measure, whether anything is significant. A refused design is left out."""
    found = {}
    for measure, maps in values.items():
        for name, study in null_studies(maps, covariates, subjects, number):
            if test := difference(*study, measure, 200, number):
                found[name, measure] = test.p_values.min() < 0.05
    return found


def main(sheet, folder, subjects, studies=400):
    people = pd.read_csv(sheet, sep="\t", dtype={"subject": str}).set_index("subject")
    (path,) = Path(folder).glob("group/parcels/*_values.tsv")
    table = pd.read_csv(path, sep="\t", dtype={"subject": str})
    values = {
        measure: table.pivot_table(measure, "subject", "name").loc[people.index].to_numpy()
        for measure in MEASURES
    }
    covariates = np.c_[people["age"], people["sex"] == "M"].astype(float)
    with Pool(2, threadpool_limits, [1]) as pool:
        run = partial(one_study, values, covariates, int(subjects))
        results = pd.DataFrame(pool.map(run, range(int(studies))))
    counts = results.apply(lambda column: f"{column.sum()} of {column.count()}")
    counts.index = pd.MultiIndex.from_tuples(counts.index)
    print(counts.unstack())


if __name__ == "__main__":
    main(*sys.argv[1:])
