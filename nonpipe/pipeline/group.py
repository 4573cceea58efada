"""The group's table and maps."""

from typing import Any

import numpy as np

from nonpipe.brain.influence import group_sum
from nonpipe.pipeline.anatomy import publish_modules, publish_regions
from nonpipe.pipeline.cohort import load_cohort
from nonpipe.pipeline.conditions import publish_group_conditions
from nonpipe.pipeline.evidence import excess_maps, publish_excess, publish_reliability
from nonpipe.pipeline.ranked import Ranked
from nonpipe.pipeline.writer import Writer


def publish_group(
    rows: list[dict[str, Any]], aligned: bool, settings: dict[str, Any], writer: Writer
) -> tuple[list[str], list[str]]:
    """Write the subjects table and, where there can be any, the maps.

    Returns the labels of the subjects in the maps, and notes for the user.
    """
    table = {column: [row[column] for row in rows] for column in rows[0]}
    writer.table(writer.outputs.subjects_table, "subjects", table)
    labels = [row["subject"] for row in rows if row["status"] == "ok"]
    if not (labels and aligned):  # the study's own notes explain the second
        return [], []

    cohort = load_cohort(writer.outputs, labels)
    r_ci = np.array([m.spread(cohort.load(m, "influence", Ranked).r_ci) for m in cohort.members])
    writer.group_image("influence", cohort.image(group_sum(r_ci)), cohort)
    maps, p_values = {"influence": r_ci}, np.full(len(cohort.voxels), np.nan)
    notes: list[str] = []
    if settings["evidence"]["significance"]:
        maps["excess"] = excess_maps(cohort, settings["phase"]["smoothing_fwhm"])
        p_values, notes = publish_excess(cohort, maps["excess"], settings, writer)
    if settings["evidence"]["reliability"] and len(labels) > 1:
        publish_reliability(cohort, maps, settings["seed"], writer)
    modules = publish_modules(cohort, r_ci, writer)
    atlas = settings["report"]["atlas"] or settings["modules"]["atlas"]
    publish_regions(cohort, r_ci, p_values, modules, atlas, writer)
    notes += publish_group_conditions(cohort, settings, writer)
    if cohort.moved:
        moved = ", ".join(cohort.moved)
        notes.append(f"The maps of {moved} were resampled to the grid of subject {labels[0]}.")
    return labels, notes
