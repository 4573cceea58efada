"""Where the group's influence lies: its modules, its top regions, and the network among those."""

from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.brain.links import Links
from nonpipe.brain.matching import match_modules
from nonpipe.brain.reduction import contract, nearest_hub, peaks
from nonpipe.pipeline.cohort import Cohort
from nonpipe.pipeline.records import Nodes, Scan
from nonpipe.pipeline.writer import Writer

_REGIONS = 30
_APART = 12.0  # mm between the peaks of two regions


def publish_modules(
    cohort: Cohort, r_ci: np.ndarray, writer: Writer
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Match the modules. Return the group's at each voxel, and at each subject's nodes."""
    own = [cohort.load(member, "modules", Nodes).modules for member in cohort.members]
    labellings = [member.spread(m) for member, m in zip(cohort.members, own, strict=True)]
    numbers = match_modules(labellings)
    matched = np.array([number[labels] for number, labels in zip(numbers, labellings, strict=True)])
    index = np.arange(1, matched.max() + 1)
    votes = np.array([(matched == module).sum(axis=0) for module in index])
    shown = np.array([(matched == module).any(axis=1).sum() for module in index])
    centres = votes @ cohort.grid.world(cohort.voxels) / votes.sum(axis=1)[:, None]
    influence = np.bincount(matched.ravel(), r_ci.ravel())[1:]
    table = {
        "index": index,
        "name": [f"module {module}" for module in index],
        "n_subjects": shown,
        "n_voxels": votes.sum(axis=1) / shown,
        **dict(zip("xyz", centres.round(1).T, strict=True)),
        "node_share": votes.sum(axis=1) / votes.sum(),
        "influence_share": influence / (influence.sum() or 1),
    }
    commonest = index[votes.argmax(axis=0)]
    writer.group_image("modules", cohort.image(commonest), cohort)
    matches = {label: n[1:].tolist() for label, n in zip(cohort.labels, numbers, strict=True)}
    writer.table(writer.outputs.group("module_table"), "group_modules", table, Matches=matches)
    # A module that resampling has lost altogether belongs to no group module.
    padded = [np.pad(number, (0, m.max())) for number, m in zip(numbers, own, strict=True)]
    return commonest, [number[m] for number, m in zip(padded, own, strict=True)]


def publish_regions(
    cohort: Cohort,
    r_ci: np.ndarray,
    p_values: np.ndarray,
    modules: tuple[np.ndarray, list[np.ndarray]],
    atlas: str | None,
    writer: Writer,
) -> None:
    """Write the top regions, and the subjects' links summed between them.

    `modules` is what `publish_modules` returns.
    """
    world, total = cohort.grid.world(cohort.voxels), r_ci.sum(axis=0)
    top = peaks(world, total, _APART, _REGIONS)
    balls = [np.linalg.norm(world - world[peak], axis=1) <= _APART / 2 for peak in top]
    table: dict[str, Any] = {
        "region": range(1, len(top) + 1),
        "name": _names(atlas, cohort, cohort.voxels[top]) if atlas else [None] * len(top),
        "module": modules[0][top],
        **dict(zip("xyz", world[top].round(1).T, strict=True)),
        "r_ci": total[top],
        "n_subjects": np.count_nonzero(r_ci[:, top], axis=0),
        "p_fwe": [p_values[ball].min() for ball in balls],
    }
    writer.table(writer.outputs.group("regions"), "regions", table)

    ends = []
    for member, node_modules in zip(cohort.members, modules[1], strict=True):
        nodes = cohort.load(member, "modules", Nodes)
        positions = cohort.load(member, "phase", Scan).grid.world(nodes.voxels)
        owner = nearest_hub(positions, node_modules, world[top], table["module"])
        ends.append(owner[cohort.load(member, "links", Links).pairs])
    hubs = {key: table[key] for key in ("region", "module", "x", "y", "z", "r_ci")}
    writer.graph(writer.outputs.group("reduced"), hubs, *contract(np.concatenate(ends)))


def _names(atlas: str, cohort: Cohort, voxels: np.ndarray) -> list[str | None]:
    """The atlas's region at each voxel, by the names in the table beside it if there is one."""
    from nonpipe.study.images import read_volume
    from nonpipe.study.region_names import region_names

    labels = np.rint(read_volume(atlas, cohort.grid).ravel()[voxels]).astype(int)
    names = region_names(Path(atlas))
    return [names.get(label, f"region {label}") if label else None for label in labels.tolist()]
