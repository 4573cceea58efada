"""The group's table and maps."""

from typing import Any

import numpy as np

from nonpipe.brain.influence import group_sum
from nonpipe.pipeline import store
from nonpipe.pipeline.ranked import Ranked
from nonpipe.pipeline.records import Nodes, Scan
from nonpipe.pipeline.writer import Writer


def publish_group(rows: list[dict[str, Any]], aligned: bool, writer: Writer) -> list[str]:
    """Write the subjects table and, where there can be one, the CI map. Return notes."""
    outputs = writer.outputs
    table = {column: [row[column] for row in rows] for column in rows[0]}
    writer.table(outputs.subjects_table, "subjects", table)
    labels = [row["subject"] for row in rows if row["status"] == "ok"]
    if not labels:
        return []
    if not aligned:
        return [
            "There is no group map, since each subject lies in a space of its own. "
            "Normalise the images to a standard space first, with fMRIPrep for one."
        ]
    grid = store.load(outputs.work("phase.npz", labels[0]), Scan).stored
    maps, moved = [], []
    for label in labels:
        scan = store.load(outputs.work("phase.npz", label), Scan)
        nodes = store.load(outputs.work("modules.npz", label), Nodes)
        ranked = store.load(outputs.work("influence.npz", label), Ranked)
        values = scan.onto(grid, nodes.voxels, ranked.r_ci).ravel()
        maps.append((np.flatnonzero(values), values[values != 0]))
        if not scan.grid.matches(grid.upright()):
            moved.append(label)
    total = group_sum(maps, grid.size).reshape(grid.shape)
    writer.image(outputs.group("influence"), "group_influence", total, grid, Subjects=labels)
    if moved:
        return [f"Maps of {', '.join(moved)} were resampled to the grid of subject {labels[0]}."]
    return []
