"""Whether the parcel map is the same in other studies, and under another clustering method.

    python -m benchmarks.validation.parcel_agreement studies CORTEX_MASK FOLDER FOLDER ...
    python -m benchmarks.validation.parcel_agreement clustering SHEET [KEY=VALUE ...]

The folders hold the results of studies that had an atlas image. Their maps are compared over the
voxels of the mask that both atlases label.
"""

import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
from nilearn.image import resample_to_img
from nilearn.masking import apply_mask
from scipy.cluster.hierarchy import fcluster, ward

from benchmarks.validation.parcel_errors import analyse
from benchmarks.validation.parcel_replication import parsed, read
from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.brain.parcels.partitions import directions, without_small


def studies(cortex, *folders):
    def maps(folder):
        """The modules, the influence, the excess and the surrogates' influence."""
        names = "modules_dseg", "influence_statmap", "excess_statmap"
        files = (next(Path(folder).glob(f"group/parcels/*{name}.nii.gz")) for name in names)
        images = [resample_to_img(file, cortex, interpolation="nearest") for file in files]
        modules, influence, excess = (apply_mask(image, cortex) for image in images)
        return np.array([modules, influence, excess, influence - excess])

    for (a, first), (b, second) in combinations([(Path(f).name, maps(f)) for f in folders], 2):
        both = (first[0] > 0) & (second[0] > 0)
        r = [np.corrcoef(first[k, both], second[k, both])[0, 1] for k in (1, 2, 3)]
        print(f"{a} and {b}: influence {r[0]:.2f}, excess {r[1]:.2f}, surrogate {r[2]:.2f}")


def by_ward(draw):
    points = directions(draw.embedding, draw.scale)
    return without_small(points, fcluster(ward(points.T), draw.scale, "maxclust") - 1)


def clustering(sheet, *assignments):
    changes = parsed(assignments) | {"evidence.significance": False}
    parcels, recordings = read(sheet, changes)
    usual = analyse(recordings, parcels, **changes)[0].influence
    SOURCES["auto"] = replace(SOURCES["auto"], partition=by_ward)
    other = analyse(recordings, parcels, **changes, seed=1)[0].influence
    print(f"k-means and Ward's method, with other resamples: {np.corrcoef(usual, other)[0, 1]:.3f}")


if __name__ == "__main__":
    {"studies": studies, "clustering": clustering}[sys.argv[1]](*sys.argv[2:])
