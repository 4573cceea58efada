"""Write the maps and the tables of the comparisons."""

from typing import Any

import numpy as np

from nonpipe.errors import Excluded
from nonpipe.export import comparison_parcels as parcel_tables
from nonpipe.export import comparison_tables as tables
from nonpipe.export.comparison_descriptions import QUANTITIES
from nonpipe.export.comparison_tables import Row
from nonpipe.export.names import COMPARISON_TABLES, labels_for
from nonpipe.export.parcel_map import write_atlas_map
from nonpipe.export.writer import Writer, rows_of
from nonpipe.io.store import Records, load_all
from nonpipe.stages.comparisons.differences import ComparisonNotes, Difference, RegionValues
from nonpipe.stages.comparisons.joint import ParcelDifference
from nonpipe.stages.comparisons.scales import EDGES, PARCELS, WHOLE_BRAIN
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.stages.subject.phase import Scan
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons import phrases
from nonpipe.study.comparisons.records import GroupSize, Nuisance
from nonpipe.study.parcels.records import Parcels

# The columns of these tables, for when they have no row.
_WITHOUT_ROWS = {
    "clusters": "contrast measure analysis cluster name size x y z observed effect lower upper "
    "standardised statistic p_fwe n_subjects",
    "values": "contrast measure analysis kind cluster name subject group level value",
}


def run(
    of_voxels: Records,
    of_parcels: Records,
    columns: list[str],
    nuisances: list[Nuisance],
    sizes: list[GroupSize],
    parcels: Parcels,
    writer: Writer,
) -> dict[str, Any]:
    """Return what the report needs. `columns` is participants.compare."""
    writer.clear(writer.outputs.comparison_files())
    if parcels.names:
        writer.common["Atlas"] = parcels.source
    notes, differences, regions = [], list[Difference](), list[RegionValues]()
    for analysis, records, kind in (
        ("parcels", of_parcels, ParcelDifference),
        ("voxels", of_voxels, Difference),
    ):
        try:
            notes += [
                line for own in load_all(records.paths, ComparisonNotes) for line in own.lines
            ]
            differences += load_all(records.paths, kind)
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
        tag, maps = tags[found.design.name], {}
        if isinstance(found, ParcelDifference):
            _add_parcel_rows(found, parcels, rows)
            if found.analysis == PARCELS and parcels.image:
                maps = _write_maps(found, tag, None, parcels, writer)
        elif scan:
            _add_voxel_rows(found, scan, rows)
            maps = _write_maps(found, tag, scan, parcels, writer)
        tests.append(_for_the_report(found, tag, maps))
    designs = [found.design for found in differences]
    for own in regions if designs else ():
        rows["values"] += tables.region_value_rows(own, designs)
    by_name = {design.name: design for design in reversed(designs)}
    rows["nuisances"] += parcel_tables.nuisance_rows(nuisances)
    rows["groups"] += parcel_tables.group_rows(sizes, by_name)
    summaries = {name: phrases.summary(by_name[name]) for name in names if name in by_name}
    for name in COMPARISON_TABLES if differences else ():
        _write_table(name, rows[name], summaries, writer)
    return {"designs": summaries, "tests": tests, "notes": notes}


def _add_parcel_rows(found: ParcelDifference, parcels: Parcels, rows: dict[str, list[Row]]) -> None:
    clusters, (peak, *places) = found.clusters, parcel_tables.places(found, parcels)
    rows["comparisons"].append(tables.peak_row(found, peak) | parcel_tables.peak_columns(found))
    further = [
        {"p_fwe_all": found.p_all[k], "p_fwe_beyond": found.p_beyond[k]} for k in clusters.peaks
    ]
    rows["clusters"] += tables.cluster_rows(found, places, further)
    rows["sites"] += parcel_tables.site_rows(found)
    if found.analysis == WHOLE_BRAIN:
        rows["values"] += tables.value_rows(found, WHOLE_BRAIN, found.names, found.values)
    else:
        rows["values"] += tables.value_rows(found, "cluster", clusters.names, clusters.values)
    if found.analysis == EDGES:
        rows["edges"] += parcel_tables.edge_rows(found, parcels.names)
    else:
        table = "parcels" if found.analysis == PARCELS else "networks"
        rows[table] += parcel_tables.location_rows(found)


def _add_voxel_rows(found: Difference, scan: Scan, rows: dict[str, list[Row]]) -> None:
    clusters, peaks = found.clusters, found.locations[[found.peak, *found.clusters.peaks]]
    columns = dict(zip("xyz", scan.space.world(peaks).round(1).T, strict=True))
    named = {"name": [next(iter(clusters.names), "") or None] * len(peaks)}
    peak, *places = rows_of(columns | scan.space.structure_columns(peaks) | named)
    rows["comparisons"].append(tables.peak_row(found, peak))
    rows["clusters"] += tables.cluster_rows(found, places, [{}] * len(places))
    rows["values"] += tables.value_rows(found, "cluster", clusters.names, clusters.values)


def _write_maps(
    found: Difference, tag: str, scan: Scan | None, parcels: Parcels, writer: Writer
) -> dict[str, str]:
    """Return their paths, by statistic."""
    design, (quantity, unit) = found.design, _quantity(found)
    unit = " per unit of ".join([unit or "1", *(factor.name for factor in design.slopes)])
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
    for stat, (values, fill) in maps.items():
        path = paths[stat] = writer.outputs.comparison(tag, _description(found), stat)
        own = facts | ({"Units": unit} if stat == "effect" else {})
        if scan:
            array = scan.onto(scan.stored, found.locations, values, fill)
            writer.image(path, f"comparison_{stat}", array, scan.stored, **own)
        elif isinstance(found, ParcelDifference):
            by_parcel = np.full(len(parcels.names), np.nan)
            by_parcel[found.members[:, 0]] = values
            write_atlas_map(path, f"comparison_{stat}", by_parcel, fill, parcels, writer, **own)
    return paths


def _quantity(found: Difference) -> tuple[str, str]:
    return QUANTITIES["voxels" if found.analysis == "voxels" else PARCELS, found.measure]


def _description(found: Difference) -> str:
    scale = "" if found.analysis == "voxels" else found.analysis.removesuffix("s")
    return f"{scale}{found.measure}".replace("_", "")


def _write_table(name: str, rows: list[Row], designs: dict[str, str], writer: Writer) -> None:
    keys = dict.fromkeys(
        [key for row in rows for key in row] or _WITHOUT_ROWS.get(name, "").split()
    )
    if not keys:
        return
    columns = {key: [row.get(key) for row in rows] for key in keys}
    means: dict[str, Any] = {
        key: {"Description": f"Mean of {key[5:]} at the location, not adjusted for covariates."}
        for key in keys
        if key.startswith("mean_")
    }
    kind = name if name == "comparisons" else f"comparison_{name}"
    writer.table(writer.outputs.comparison_table(name), kind, columns, Designs=designs, **means)
    if name in ("comparisons", "clusters", "sites", "nuisances", "groups"):
        writer.tables[name] = rows_of(columns)


def _for_the_report(found: Difference, tag: str, maps: dict[str, str]) -> dict[str, Any]:
    """A test's names and maps, and the locations that differ beyond the whole brain."""
    design = found.design
    test: dict[str, Any] = {"contrast": design.name, "measure": found.measure, "maps": maps}
    test |= {"analysis": found.analysis, "description": _description(found), "tag": tag}
    test |= {"unit": _quantity(found)[1], "omnibus": design.is_omnibus}
    if isinstance(found, ParcelDifference):
        by_p = np.lexsort((-np.abs(found.estimate.statistic), found.p_beyond))
        test["beyond"] = [found.names[k] for k in by_p if found.p_beyond[k] < ALPHA]
    return test | {"significant": bool(np.any(found.p_values < ALPHA))}
