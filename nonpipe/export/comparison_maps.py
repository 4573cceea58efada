"""Write the maps and the tables of the comparisons."""

from typing import Any

import numpy as np

from nonpipe.errors import Excluded
from nonpipe.export import comparison_tables as tables
from nonpipe.export.comparison_descriptions import QUANTITIES
from nonpipe.export.comparison_tables import Row
from nonpipe.export.names import COMPARISON_TABLES, labels_for
from nonpipe.export.parcel_map import write_atlas_map
from nonpipe.export.writer import Writer, rows_of
from nonpipe.io.store import Records, load_all
from nonpipe.stages.comparisons.differences import ComparisonNotes, Difference, RegionValues
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.stages.subject.phase import Scan
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons import phrases
from nonpipe.study.parcels.records import Parcels

# The columns of these tables, for when they have no row.
_WITHOUT_ROWS = {
    "clusters": "contrast measure analysis cluster name size x y z observed effect lower upper "
    "standardised statistic p_fwe n_subjects",
    "values": "contrast measure analysis kind cluster name subject group level value",
}


def run(
    of_voxels: Records, of_parcels: Records, columns: list[str], parcels: Parcels, writer: Writer
) -> dict[str, Any]:
    """Return what the report needs. `columns` is participants.compare."""
    writer.clear(writer.outputs.comparison_files())
    notes, differences, regions = [], list[Difference](), list[RegionValues]()
    for analysis, records in (("parcels", of_parcels), ("voxels", of_voxels)):
        try:
            notes += [
                line for own in load_all(records.paths, ComparisonNotes) for line in own.lines
            ]
            differences += load_all(records.paths, Difference)
            regions += load_all(records.paths, RegionValues)
        except Excluded as reason:
            notes.append(f"The {analysis} are not compared: {reason}.")
    writer.common["Notes"] += notes
    in_voxels = any(found.analysis == "voxels" for found in differences)
    scan = of_voxels.load(GroupResponse).first if in_voxels else None
    names = list(dict.fromkeys([*columns, *(found.design.name for found in differences)]))
    tags, tests = dict(zip(names, labels_for(names), strict=True)), []
    rows: dict[str, list[Row]] = {name: [] for name in COMPARISON_TABLES}
    for found in differences:
        own_scan = scan if found.analysis == "voxels" else None
        maps = _write_maps(found, tags[found.design.name], own_scan, parcels, writer)
        peak, *places = _places(found, own_scan, parcels)
        rows["comparisons"].append(tables.peak_row(found, peak))
        rows["clusters"] += tables.cluster_rows(found, places)
        rows["values"] += tables.cluster_value_rows(found)
        if found.analysis == "parcels":
            rows["parcels"] += tables.parcel_rows(found, parcels.names)
        tests.append(_for_the_report(found, tags[found.design.name], maps))
    designs = [found.design for found in differences]
    for own in regions if designs else ():
        rows["values"] += tables.region_value_rows(own, designs)
    summaries = {design.name: phrases.summary(design) for design in reversed(designs)}
    summaries = {name: summaries[name] for name in names if name in summaries}
    for name in COMPARISON_TABLES if differences else ():
        _write_table(name, rows[name], summaries, writer)
    return {"designs": list(summaries.values()), "tests": tests, "notes": notes}


def _write_maps(
    found: Difference, tag: str, scan: Scan | None, parcels: Parcels, writer: Writer
) -> dict[str, str]:
    """Return their paths, by statistic."""
    design, (quantity, unit) = found.design, QUANTITIES[found.analysis, found.measure]
    is_slope = design.column and not design.groups
    facts = {
        "Measure": quantity,
        "Column": design.column or None,
        "Contrast": design.name,
        "Positive": phrases.positive(design),
        "Design": phrases.summary(design),
        "Covariates": list(dict.fromkeys(design.covariates)),
        "Subjects": design.labels,
    }
    maps = {} if design.is_omnibus else {"effect": (found.estimate.effect, 0.0)}
    maps["F" if design.is_omnibus else "t"] = found.estimate.statistic, np.nan
    maps["pfwe"], paths = (found.p_values, 1), {}
    for stat, (values, fill) in maps.items() if scan or parcels.image else ():
        path = paths[stat] = writer.outputs.comparison(tag, _description(found), stat)
        units = {"Units": f"{unit} per unit of {design.column}" if is_slope else unit}
        own = facts | (units if stat == "effect" else {})
        if scan:
            array = scan.onto(scan.stored, found.locations, values, fill)
            writer.image(path, f"comparison_{stat}", array, scan.stored, **own)
        else:
            by_parcel = np.full(len(parcels.names), np.nan)
            by_parcel[found.locations] = values
            write_atlas_map(path, f"comparison_{stat}", by_parcel, fill, parcels, writer, **own)
    return paths


def _description(found: Difference) -> str:
    return f"parcel{found.measure}" if found.analysis == "parcels" else found.measure


def _places(found: Difference, scan: Scan | None, parcels: Parcels) -> list[Row]:
    """The columns that locate the test's peak, and then each cluster's."""
    peaks = found.locations[[found.peak, *found.clusters.peaks]]
    if scan:
        positions, rest = scan.space.world(peaks), scan.space.structure_columns(peaks)
        rest["name"] = [next(iter(found.clusters.names), "") or None] * len(peaks)
    else:
        positions = np.array(parcels.positions or [[np.nan] * 3] * len(parcels.names))[peaks]
        rest = {"name": [parcels.names[peak] for peak in peaks]}
    return rows_of(dict(zip("xyz", positions.round(1).T, strict=True)) | rest)


def _write_table(name: str, rows: list[Row], designs: dict[str, str], writer: Writer) -> None:
    keys = dict.fromkeys(
        [key for row in rows for key in row] or _WITHOUT_ROWS.get(name, "").split()
    )
    if not keys:
        return
    columns = {key: [row.get(key) for row in rows] for key in keys}
    means: dict[str, Any] = {
        key: {"Description": f"Mean of {key[5:]} over the cluster, not adjusted for covariates."}
        for key in keys
        if key.startswith("mean_")
    }
    kind = name if name == "comparisons" else f"comparison_{name}"
    writer.table(writer.outputs.comparison_table(name), kind, columns, Designs=designs, **means)
    if name in ("comparisons", "clusters"):
        writer.tables[name] = rows_of(columns)


def _for_the_report(found: Difference, tag: str, maps: dict[str, str]) -> dict[str, Any]:
    """A test's names and maps. If it is significant, also the values in its first cluster."""
    design, significant = found.design, found.p_values < ALPHA
    test: dict[str, Any] = {"contrast": design.name, "measure": found.measure, "maps": maps}
    test |= {"analysis": found.analysis, "description": _description(found), "tag": tag}
    test |= {"unit": QUANTITIES[found.analysis, found.measure][1], "omnibus": design.is_omnibus}
    if not significant.any():
        return test
    values = found.clusters.values[..., 0]
    if design.column and not design.groups:
        points = np.column_stack([design.values, values @ design.contrast[0]])
        test |= {"column": design.column, "points": points.tolist()}
    else:
        cells = tables.cell_values(design, values)
        test["cells"] = {name: own.tolist() for name, own in cells.items()}
        test["paired"] = len(design.within.levels) if design.within.name else 1
    if found.analysis == "parcels":
        statistics = np.abs(found.estimate.statistic[significant]).tolist()
        test |= {"places": found.locations[significant].tolist(), "statistics": statistics}
    return test | {"cluster": found.clusters.names[0]}
