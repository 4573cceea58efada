"""Evidence for the group map: its excess over the surrogates, and its reliability."""

from typing import Any

import numpy as np

from nonpipe.brain.reliability import between_subjects
from nonpipe.brain.significance import MIN_SUBJECTS, sum_p_values
from nonpipe.brain.smoothing import smooth
from nonpipe.pipeline.cohort import Cohort
from nonpipe.pipeline.ranked import Ranked
from nonpipe.pipeline.records import Scan
from nonpipe.pipeline.writer import Writer


def excess_maps(cohort: Cohort, fwhm: float) -> np.ndarray:
    """Each subject's R_CI less its surrogate's, smoothed in its brain: (subjects, voxels)."""
    maps = []
    for member in cohort.members:
        scan, ranked = cohort.load(member, "phase", Scan), cohort.load(member, "influence", Ranked)
        brain = scan.onto(cohort.grid, scan.voxels, np.ones(len(scan.voxels), dtype=bool))
        excess = cohort.grid.volume(cohort.voxels, member.spread(ranked.r_ci - ranked.surrogate))
        if brain.any():
            excess[brain] = smooth(excess[brain][None], brain, cohort.grid.voxel_size, fwhm)[0]
        maps.append(excess.ravel()[cohort.voxels])
    return np.array(maps)


def publish_excess(
    cohort: Cohort, excess: np.ndarray, settings: dict[str, Any], writer: Writer
) -> tuple[np.ndarray, list[str]]:
    """Write the excess and its corrected p-values. Return the p-values, and notes."""
    p_values = sum_p_values(excess, settings["evidence"]["flips"], settings["seed"])
    writer.group_image("excess", cohort.image(excess.sum(axis=0)), cohort)
    writer.group_image("pfwe", cohort.image(p_values, fill=1), cohort)
    if len(excess) >= MIN_SUBJECTS:
        return p_values, []
    return p_values, [
        f"Too few subjects to test the excess: with {len(excess)}, no p-value can fall below "
        f"{0.5 ** len(excess):.2g}. It takes {MIN_SUBJECTS} to reach 0.05."
    ]


def publish_reliability(
    cohort: Cohort, maps: dict[str, np.ndarray], seed: int, writer: Writer
) -> None:
    """`maps` holds (subjects, voxels) arrays, by the name of the map that they sum to."""
    table: dict[str, Any] = {
        "map": list(maps),
        "between_subjects": [between_subjects(m[:, cohort.core], seed) for m in maps.values()],
        "n_voxels": [cohort.core.sum()] * len(maps),
    }
    writer.table(writer.outputs.group("reliability"), "reliability", table)
