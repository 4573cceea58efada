"""Write the maps of the comparisons between subjects, and a table of their peaks."""

from typing import Any

import numpy as np

from nonpipe.errors import Excluded
from nonpipe.export.descriptions import COLUMNS, COMPARED
from nonpipe.export.names import labels_for
from nonpipe.export.writer import Writer, rows_of
from nonpipe.io.store import Records, load_all
from nonpipe.stages.comparisons.between_subjects import ComparisonNotes, Difference
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.stats.permutation import ALPHA


def run(records: Records, columns: list[str], writer: Writer) -> dict[str, Any]:
    """Return each design in words, and notes for the user. `columns` is participants.compare."""
    writer.clear(writer.outputs.comparison_files())
    try:
        scan, notes = records.load(GroupResponse).first, records.load(ComparisonNotes).lines
    except Excluded as reason:
        notes = [f"The subjects are not compared: {reason}."]
        return {"designs": [], "notes": notes, "reason": str(reason)}
    tags, rows, peaks = dict(zip(columns, labels_for(columns), strict=True)), [], []
    designs: dict[str, str] = {}
    writer.common["Notes"] += notes
    for difference in load_all(records.paths, Difference):
        design, measure, p = difference.design, difference.measure, difference.p_values
        quantity, unit = COMPARED[measure]
        facts = {
            "Measure": quantity,
            "Column": design.column,
            "Positive": design.positive,
            "Design": design.summary,
            "Covariates": list(dict.fromkeys(design.covariates)),
            "Subjects": design.labels,
        }
        units = {"Units": unit if design.levels else f"{unit} per unit of {design.column}"}
        for stat, values, fill, stat_facts in (
            ("effect", difference.effect, 0, units),
            ("pfwe", p, 1, {}),
        ):
            path = writer.outputs.comparison(tags[design.column], measure, stat)
            array = scan.onto(scan.stored, difference.voxels, values, fill)
            writer.image(path, f"comparison_{stat}", array, scan.stored, **facts, **stat_facts)
        best = np.lexsort((-np.abs(difference.effect), p))[0]
        peaks.append(difference.voxels[best])
        place = scan.space.world(np.array(peaks[-1:]))[0].round(1)
        counts = len(design.labels), np.count_nonzero(p < ALPHA)
        peak = difference.effect[best], p[best], *place
        rows.append((design.column, measure, design.positive, *counts, *peak))
        designs.setdefault(design.column, design.summary)
    if rows:
        table = dict(zip(COLUMNS["comparisons"], zip(*rows, strict=True), strict=True))
        table |= scan.space.structure_columns(np.array(peaks))
        writer.table(writer.outputs.comparisons_table, "comparisons", table, Designs=designs)
        writer.tables["comparisons"] = rows_of(table)
    return {"designs": list(designs.values()), "notes": notes, "reason": None}
