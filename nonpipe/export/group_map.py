"""Write the group's maps and tables."""

from functools import partial
from typing import Any

import numpy as np

from nonpipe.errors import Excluded
from nonpipe.export.names import labels_for
from nonpipe.export.network_tables import coordinates, region_table
from nonpipe.export.notes import too_few_subjects
from nonpipe.export.writer import Writer, rows_of
from nonpipe.io.store import Records, load_all
from nonpipe.stages.comparisons.contrasts import Conditions, Contrast
from nonpipe.stages.summed.cohort import Cohort
from nonpipe.stages.summed.influence import InfluenceMap
from nonpipe.stages.summed.matching import MatchedModules
from nonpipe.stages.summed.regions import Regions
from nonpipe.stages.summed.significance import Significance
from nonpipe.stages.tissue import Tissue
from nonpipe.stats.permutation import ALPHA, MIN_SUBJECTS


def run(
    rows: list[dict[str, Any]],
    records: Records,
    reliability: bool,
    weights: dict[str, list[float]],
    writer: Writer,
) -> dict[str, Any]:
    """Return the subjects in the maps, and notes for the user.

    Parameters
    ----------
    rows : of the subjects table
    records : of the group's analyses
    reliability : whether it was measured
    weights : of each contrast that the settings name
    """
    writer.clear(writer.outputs.group_files())
    _write_subjects(rows, writer)
    try:
        cohort = records.load(Cohort)
    except Excluded as reason:  # the study's notes and the subjects table explain it
        return {"mapped": [], "tested": [], "notes": [], "reason": str(reason)}
    influence, significance = records.load(InfluenceMap), records.find(Significance)
    modules, conditions = records.load(MatchedModules), records.load(Conditions)
    tested = significance.subjects if significance else []

    _write_map("influence", cohort.image(influence.total), cohort, cohort.labels, writer)
    split_half = {"influence": influence.reliability}
    if significance and tested:
        _write_tests(cohort, significance, writer)
        split_half["excess"] = significance.excess.reliability
        split_half["connector"] = significance.connector.reliability
    if reliability and len(cohort.labels) > 1:
        table = {"map": list(split_half), "between_subjects": list(split_half.values())}
        table["n_voxels"] = [cohort.core.sum()] * len(split_half)
        writer.group_table("reliability", "reliability", table)
    _write_modules(cohort, modules, writer)
    _write_regions(cohort, records.load(Regions), influence, modules, writer)
    if conditions.subjects:
        _write_conditions(cohort, conditions, writer)
    if contrasts := load_all(records.paths, Contrast):
        _write_contrasts(cohort, conditions, contrasts, weights, writer)

    notes = (significance.notes if significance else []) + conditions.notes
    if 0 < len(tested) < MIN_SUBJECTS:
        notes.append(too_few_subjects(len(tested), len(cohort.labels)))
    if cohort.displaced:
        notes.append(
            f"The brains of these subjects lie partly outside those of the others: "
            f"{', '.join(cohort.displaced)}. Check their registration, or leave them out with "
            "select.subjects."
        )
    if cohort.moved:
        moved, first = ", ".join(cohort.moved), cohort.reference
        notes.append(f"The maps of {moved} were resampled to the grid of subject {first}.")
    return {"mapped": cohort.labels, "tested": tested, "notes": notes, "reason": None}


def _write_subjects(rows: list[dict[str, Any]], writer: Writer) -> None:
    outputs, columns = writer.outputs, {name: [row[name] for row in rows] for name in rows[0]}
    writer.table(outputs.subjects_table, "subjects", columns, Space=outputs.space)
    if any(writer.folder.glob(outputs.subjects_table_of("*"))):
        path = outputs.subjects_table_of(outputs.space)
        writer.table(path, "subjects", columns, Space=outputs.space)


def _write_map(
    name: str, array: np.ndarray, cohort: Cohort, subjects: list[str], writer: Writer
) -> None:
    path = writer.outputs.group(name)
    writer.image(path, f"group_{name}", array, cohort.stored, Subjects=subjects)


def _write_tests(cohort: Cohort, significance: Significance, writer: Writer) -> None:
    for name, p_name, test in (
        ("excess", "pfwe", significance.excess),
        ("connector", "connector_pfwe", significance.connector),
    ):
        total = cohort.stored.resample(test.total, cohort.space)
        _write_map(name, total, cohort, significance.subjects, writer)
        p_values = cohort.image(test.p_values, fill=1)
        _write_map(p_name, p_values, cohort, significance.subjects, writer)


def _write_modules(cohort: Cohort, modules: MatchedModules, writer: Writer) -> None:
    _write_map("modules", cohort.image(modules.commonest), cohort, cohort.labels, writer)
    index = range(1, len(modules.n_subjects) + 1)
    table = {
        "index": index,
        "name": [f"module {module}" for module in index],
        "n_subjects": modules.n_subjects,
        "n_voxels": modules.n_voxels,
        **coordinates(modules.centres),
        "node_share": modules.node_share,
        "influence_share": modules.influence_share,
    }
    numbers = (np.trim_zeros(row[1:], "b").tolist() for row in modules.numbers)
    matches = dict(zip(cohort.labels, numbers, strict=True))
    writer.group_table("module_table", "group_modules", table, Matches=matches)


def _write_regions(
    cohort: Cohort,
    regions: Regions,
    influence: InfluenceMap,
    modules: MatchedModules,
    writer: Writer,
) -> None:
    peaks = regions.peaks
    voxels, own = cohort.voxels[peaks], modules.commonest[peaks]
    table = region_table(cohort.space, voxels, regions.names, own) | {
        "r_ci": influence.total[peaks],
        "n_subjects": influence.n_subjects[peaks],
        "p_fwe": regions.p_values,
        "tissue": Tissue.of(cohort.space, voxels, own, writer.outputs.in_adult_mni).names,
    }
    writer.group_table("regions", "regions", table)
    hubs = {key: table[key] for key in ("region", "module", "x", "y", "z", "r_ci")}
    writer.reduced_graph(writer.outputs.group("reduced"), hubs, regions.pairs, regions.counts)
    a, b = regions.pairs.T
    writer.tables["reduced"] = rows_of({"a": a, "b": b, "weight": regions.counts})


def _write_conditions(cohort: Cohort, conditions: Conditions, writer: Writer) -> None:
    maps = {"peak": conditions.peak, "amplitude": conditions.amplitude}
    writer.conditions(
        None,
        conditions.names,
        {stat: rows for stat, rows in maps.items() if len(rows)},
        conditions.reference,
        partial(cohort.image, voxels=conditions.voxels),
        cohort.stored,
        Subjects=conditions.subjects,
    )


def _write_contrasts(
    cohort: Cohort,
    conditions: Conditions,
    contrasts: list[Contrast],
    weights: dict[str, list[float]],
    writer: Writer,
) -> None:
    tags, rows, peaks = dict(zip(weights, labels_for(list(weights)), strict=True)), [], []
    for contrast in contrasts:
        name, measure, t, p = contrast.name, contrast.measure, contrast.t, contrast.p_values
        condition_weights = dict(zip(conditions.names, weights[name], strict=True))
        for stat, values, fill in (
            ("effect", contrast.effect, 0),
            ("t", t, np.nan),
            ("pfwe", p, 1),
        ):
            path = writer.outputs.contrast(tags[name], measure, stat)
            array = cohort.image(np.nan_to_num(values, nan=fill), conditions.voxels, fill)
            writer.image(path, f"contrast_{stat}", array, cohort.stored, Weights=condition_weights)
        best = np.abs(t if np.isfinite(t).all() else contrast.effect).argmax()
        peaks.append(conditions.voxels[best])
        place = cohort.space.world(np.array(peaks[-1:]))[0].round(1)
        count = np.count_nonzero(p < ALPHA) if np.isfinite(p).all() else None
        rows.append((name, measure, count, t[best], p[best], *place))
    columns = ("contrast", "measure", "n_significant", "t", "p_fwe", "x", "y", "z")
    table = dict(zip(columns, zip(*rows, strict=True), strict=True))
    table |= cohort.space.structure_columns(np.array(peaks))
    writer.group_table("contrasts", "contrasts", table, Conditions=conditions.names)
