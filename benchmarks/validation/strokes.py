"""Whether the map, or a virtual lesion, predicts the severity of real strokes beyond their size.

    python -m benchmarks.validation.strokes OUTPUT_DIR STROKES

The folder holds a finished parcel analysis with an atlas image in MNI space. STROKES is a clone of
github.com/neurolabusc/StrokeOutcomeOptimizationProjectDemo.

The analysis was fixed before any result was seen:

- The patients are all with a mask that touches the atlas, and a score on the NIH Stroke Scale.
- A mask takes parcels by nonpipe's own rule.
- The predictors are the sums of influence, degree and participation over those parcels, and the
  damage of the virtual lesion. The paper's motive predicts a positive correlation.
- The statistic is Spearman's partial correlation with the score, given the lesion's volume and its
  number of parcels. Its confidence interval is a percentile bootstrap over the patients.
- Strokes follow the arteries, so any smooth map may correlate. A map's one-sided p-value comes from
  smooth random maps with the same values.
"""

import sys
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

from nonpipe.config.layers import read_layer, resolve
from nonpipe.errors import InputError
from nonpipe.io import store
from nonpipe.non.lesions import damages
from nonpipe.stages.parcels.networks import CohortNetworks
from nonpipe.stats.regression import regress_out
from nonpipe.study.lesions import find_lesion
from nonpipe.study.survey import find_study

DRAWS, SMOOTHNESS = 2000, 20  # the SD of a Gaussian kernel, in mm


def placed(parcels, mask):
    """Its volume in voxels, and whether it takes each parcel."""
    try:
        taken = find_lesion("stroke", mask, parcels, False, []).parcels
    except InputError:
        taken = []
    volume = np.count_nonzero(nibabel.load(mask).dataobj)
    return volume, np.isin(np.arange(len(parcels.names)), taken)


def virtual_damage(folder, settings, lesions):
    (work,) = folder.glob("work/task-*")
    stages = ("series", "couplings", "influence")
    batches = [path for own in stages for path in sorted(work.glob(f"*/parcel_{own}.zip"))]
    group, asked = store.Records([work / "group/parcel_cohort.npz"]), settings.parcels
    how = (asked.k_in, asked.k_out), settings.seed, 2

    def in_subject(subject):
        return np.mean([damages(own, lesions[:, subject.present]) for own in subject.networks], 0)

    return np.mean(list(CohortNetworks(group, store.in_batches(batches), *how).map(in_subject)), 0)


def partial_correlations(predictors, score, sizes):
    """Of each row of `predictors`."""
    design = np.column_stack([np.ones(len(score)), rankdata(sizes, axis=0)])
    residuals = regress_out(design, rankdata(np.vstack([score, predictors]), axis=1))
    residuals /= np.linalg.norm(residuals, axis=1, keepdims=True)
    return residuals[1:] @ residuals[0]


def main(folder, strokes):
    settings, rng = resolve([read_layer(folder / "config.yaml")]), np.random.default_rng(0)
    parcels = find_study(settings).parcels.parcels
    patients = pd.read_csv(strokes / "Scripts/participants.tsv", sep="\t").dropna(subset="nihss")
    masks = [strokes / f"NIfTI/bwsr{label}_lesion.nii.gz" for label in patients["participant_id"]]
    has_mask = list(map(Path.exists, masks))
    with Pool() as pool:
        found = pool.map(partial(placed, parcels), np.array(masks)[has_mask])
    volumes, lesions = map(np.array, zip(*found, strict=True))
    kept = lesions.any(axis=1)
    print(f"{kept.sum()} of {len(kept)} lesions touch the atlas.")
    score, lesions = patients["nihss"].to_numpy()[has_mask][kept], lesions[kept]
    sizes = np.column_stack([volumes[kept], lesions.sum(axis=1)])
    print(f"The volume alone: {pd.Series(score).corr(pd.Series(sizes[:, 0]), 'spearman'):.2f}")

    nodes = pd.read_csv(*folder.glob("group/parcels/*_nodes.tsv"), sep="\t")
    maps = {name: nodes[name].to_numpy() for name in ("influence", "degree", "participation")}
    predictors = {name: lesions @ values for name, values in maps.items()}
    predictors["virtual lesion"] = virtual_damage(folder, settings, lesions)
    rows = np.array(list(predictors.values()))
    draws = rng.integers(len(score), size=(DRAWS, len(score)))
    resampled = [partial_correlations(rows[:, k], score[k], sizes[k]) for k in draws]
    kernel = np.exp(-cdist(parcels.positions, parcels.positions, "sqeuclidean") / 2 / SMOOTHNESS**2)
    fields = rng.normal(size=(DRAWS, len(kernel))) @ (kernel / np.linalg.norm(kernel, axis=0))
    observed = partial_correlations(rows, score, sizes)
    intervals = np.quantile(resampled, [0.025, 0.975], axis=0).T
    for name, r, (low, high) in zip(predictors, observed, intervals, strict=True):
        line = f"{name}: {r:.2f} ({low:.2f} to {high:.2f})"
        if name in maps:
            random_maps = np.sort(maps[name])[fields.argsort().argsort()]
            null = partial_correlations(random_maps @ lesions.T, score, sizes)
            line += f", p = {(1 + np.sum(null >= r)) / (1 + DRAWS):.2f}"
        print(line)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
