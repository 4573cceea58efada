"""Write the group's tables, maps and network of parcels."""

from dataclasses import replace
from typing import Any

import numpy as np

from nonpipe.brain.measures import HUB_MEASURES, MEASURES, THRESHOLDS
from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.errors import Excluded
from nonpipe.export.parcel_scalars import write_scalars
from nonpipe.export.writer import Writer, rows_of
from nonpipe.io.images import map_header
from nonpipe.io.store import Records, load_all
from nonpipe.stages.hub_agreement import HubAgreement
from nonpipe.stages.parcels.anatomy import ParcelRegions
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.group_map import Agreement, FrequentLinks, ParcelMap
from nonpipe.stages.parcels.hubs import RANKINGS, Attacks, ParcelMeasures
from nonpipe.stages.parcels.sites import SiteMap
from nonpipe.stages.parcels.values import ParcelValues
from nonpipe.stats.bootstrap import MIN_FOR_EXCESS
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.images.atlas import read_atlas
from nonpipe.study.images.series import format_of
from nonpipe.study.labels import listed
from nonpipe.study.parcels.records import ParcelRun, Parcels


def run(
    rows: list[dict[str, Any]],
    parcels: Parcels,
    cifti_run: ParcelRun | None,
    records: Records,
    writer: Writer,
) -> dict[str, Any]:
    """`rows` are the subjects' own. Return what the report and the console say of the result."""
    writer.clear(writer.outputs.parcel_files())
    try:
        cohort = records.load(ParcelCohort)
    except Excluded as reason:
        _table("subjects", {key: [row[key] for row in rows] for key in rows[0]}, writer)
        return {"subjects": [], "reason": str(reason), "notes": []}
    values, result = records.load(ParcelValues), records.load(ParcelMap)
    modules = records.load(Sample).modules
    measures, agreement = records.load(ParcelMeasures), records.load(HubAgreement)
    _table("subjects", _subjects(rows, cohort.labels, values, measures), writer)
    writer.common |= {
        "Atlas": parcels.source,
        "Subjects": cohort.labels,
        "Modules": "networks" if cohort.shows_networks else "data",
        "Partitions": SOURCES[cohort.source].label,
    }

    nodes = _nodes(parcels, np.take(cohort.module_names, modules - 1), result)
    nodes |= dict(zip(HUB_MEASURES, measures.means(HUB_MEASURES), strict=True))
    nodes["persistence"] = result.persistence
    regions = records.load(ParcelRegions)
    nodes["region"] = [name or None for name in regions.names]
    _table("nodes", nodes, writer, RegionAtlas=regions.source or None)
    write_scalars(nodes, parcels, cifti_run, writer)
    _table("module_table", _modules(cohort.module_names, modules, result), writer, "parcel_modules")
    by_subject = {
        "subject": np.repeat(cohort.labels, len(modules)),
        "name": parcels.names * len(cohort.labels),
        **{name: measures.of([name]).ravel() for name in MEASURES},
        "lower": values.lower.ravel(),
        "upper": values.upper.ravel(),
    }
    writer.table(writer.outputs.parcels("values"), "parcel_values", by_subject)
    if agreements := load_all(records.paths, Agreement):
        _table("reliability", _reliability(agreements), writer, OtherModules=cohort.other_source)
    _write_network(nodes, modules, records.load(FrequentLinks), writer)
    if sites := load_all(records.paths, SiteMap):
        _write_sites(sites, parcels.names, writer)
    if parcels.image:
        _write_maps(parcels, modules, result, writer)
    facts: dict[str, Any] = {"subjects": cohort.labels, "reason": None}
    facts["notes"] = _notes(cohort, values, result, parcels)
    _table("hubs", {"measure": HUB_MEASURES, "r": agreement.correlations}, writer, "hubs")
    facts |= {"top": agreement.top.tolist(), "is_hub": agreement.is_hub.tolist()}
    if attacks := records.find(Attacks):
        _table("attack", _attacks(attacks), writer)
        facts |= {"judged_at": attacks.judged_at, "lead": attacks.lead.tolist()}
    facts |= {"source": cohort.source, "other_source": cohort.other_source}
    return facts | {"shows_networks": cohort.shows_networks, "are_weights": cohort.are_weights}


def _table(
    name: str, columns: dict[str, Any], writer: Writer, kind: str = "", **facts: Any
) -> None:
    writer.table(writer.outputs.parcels(name), kind or f"parcel_{name}", columns, **facts)
    writer.tables[name] = rows_of(columns)


def _subjects(
    rows: list[dict[str, Any]], labels: list[str], values: ParcelValues, measures: ParcelMeasures
) -> dict[str, Any]:
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    known = {name: getattr(values, name) for name in ("similarity", "n_resamples", "reliability")}
    for name, own in (known | dict(zip(THRESHOLDS, measures.thresholds.T, strict=True))).items():
        of_included = dict(zip(labels, own.tolist(), strict=True))
        columns[name] = list(map(of_included.get, columns["subject"]))
    return columns


def _nodes(parcels: Parcels, modules: np.ndarray, result: ParcelMap) -> dict[str, Any]:
    positions = np.array(parcels.positions or np.full((len(modules), 3), np.nan), dtype=float)
    return {
        "index": parcels.indices,
        "name": parcels.names,
        "module": modules,
        **dict(zip("xyz", positions.T, strict=True)),
        "n_subjects": result.n_subjects,
        "influence": result.influence,
        "lower": result.lower,
        "upper": result.upper,
        "p_fwe": result.p_module,
        "excess": result.excess,
        "p_fwe_spatial": result.p_spatial,
    }


def _modules(names: list[str], modules: np.ndarray, result: ParcelMap) -> dict[str, Any]:
    members = [(modules == k) & np.isfinite(result.influence) for k in range(1, len(names) + 1)]

    def significant(p_values: np.ndarray) -> list[int | None]:
        is_tested = np.isfinite(p_values).any()
        return [int(np.sum(p_values[own] < ALPHA)) if is_tested else None for own in members]

    return {
        "index": range(1, len(names) + 1),
        "name": names,
        "n_parcels": np.sum(members, axis=1),
        "influence": [result.influence[own].mean() if own.any() else np.nan for own in members],
        "n_significant": significant(result.p_module),
        "n_significant_spatial": significant(result.p_spatial),
    }


def _reliability(agreements: list[Agreement]) -> dict[str, Any]:
    return {
        "map": [each.map for each in agreements],
        "comparison": [each.comparison for each in agreements],
        "r": [np.nanmean(each.correlations) for each in agreements],
        "lowest": [np.nanmin(each.correlations) for each in agreements],
        "highest": [np.nanmax(each.correlations) for each in agreements],
        "n_splits": [each.n_splits or None for each in agreements],
    }


def _attacks(attacks: Attacks) -> dict[str, Any]:
    return {
        "ranking": np.repeat(RANKINGS, len(attacks.q)),
        "q": np.tile(attacks.q, len(RANKINGS)),
        "g": attacks.g[0].ravel(),
        "se": attacks.error[0].ravel(),
        "g_plain": attacks.g[1].ravel(),
        "se_plain": attacks.error[1].ravel(),
    }


def _write_sites(sites: list[SiteMap], names: list[str], writer: Writer) -> None:
    columns = {
        "site": [site.name for site in sites],
        "n_subjects": [site.n_subjects for site in sites],
        "r_others": [site.with_others for site in sites],
        "r_expected": [site.expected for site in sites],
        "r_lowest": [site.lowest for site in sites],
        "r_left_out": [site.without for site in sites],
    }
    _table("sites", columns, writer)
    maps = {
        "site": [site.name for site in sites for _ in names],
        "name": names * len(sites),
        "influence": np.concatenate([site.influence for site in sites]),
    }
    _table("site_maps", maps, writer)


def _write_network(
    nodes: dict[str, Any], modules: np.ndarray, links: FrequentLinks, writer: Writer
) -> None:
    first, second = links.pairs.T
    edges = {
        "source": first,
        "target": second,
        "kind": np.where(modules[first] == modules[second], "intra", "inter"),
        "frequency": links.frequency,
        "correlation": links.correlation,
    }
    writer.graph(writer.outputs.parcels("graph"), "parcel_graph", nodes, edges)
    names = np.array(nodes["name"])
    _table("edges", edges | {"source": names[first], "target": names[second]}, writer)


def _write_maps(parcels: Parcels, modules: np.ndarray, result: ParcelMap, writer: Writer) -> None:
    maps = {
        "modules": (np.where(result.n_subjects > 0, modules, 0), 0),
        "influence": (result.influence, 0),
        "pfwe": (result.p_module, 1),
        "excess": (result.excess, 0),
        "spatial_pfwe": (result.p_spatial, 1),
    }
    for name, (values, outside) in maps.items():
        if np.isfinite(values).any():
            path = writer.outputs.parcels(name)
            write_atlas_map(path, f"parcel_{name}", values, outside, parcels, writer)


def write_atlas_map(
    path: str,
    kind: str,
    values: np.ndarray,
    outside: float,
    parcels: Parcels,
    writer: Writer,
    **facts: Any,
) -> None:
    """A value for each parcel, on the atlas's own grid or vertices and in its format."""
    atlas, outputs = str(parcels.image), writer.outputs
    places = parcels.places_of(read_atlas(atlas, None))
    array = np.append(np.nan_to_num(values, nan=outside), outside)[places]
    writer.outputs = replace(outputs, format=format_of(atlas))
    writer.image(path, kind, array, map_header(atlas).space, **facts)
    writer.outputs = outputs


def _notes(
    cohort: ParcelCohort, values: ParcelValues, result: ParcelMap, parcels: Parcels
) -> list[str]:
    notes, n = [], len(cohort.labels)
    if parcels.positions and not cohort.are_weights and n < MIN_FOR_EXCESS:
        notes.append(
            f"The parcels' excess over geometry is not tested, since that needs "
            f"{MIN_FOR_EXCESS} subjects."
        )
    untested = np.isfinite(result.excess) & np.isnan(result.p_spatial)
    if n >= MIN_FOR_EXCESS and untested.any():
        names = listed(np.compress(untested, parcels.names), 8)
        notes.append(
            "The excess of these parcels is not tested, since fewer than "
            f"{MIN_FOR_EXCESS} subjects have them: {names}."
        )
    if failed := np.compress(~values.converged, cohort.labels).tolist():
        notes.append(
            f"The couplings between parcels did not converge in these subjects: "
            f"{listed(failed, 8)}. Look for parcels with identical time series."
        )
    if absent := np.compress(result.n_subjects == 0, parcels.names).tolist():
        notes.append(f"No subject has a signal in these parcels: {listed(absent, 8)}.")
    if (rare := np.isnan(result.influence) & (result.n_subjects > 0)).any():
        notes.append(
            "These parcels are not ranked, since only one subject or fewer than half of them have "
            f"a signal there: {listed(np.compress(rare, parcels.names), 8)}."
        )
    return notes
