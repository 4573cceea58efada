"""Write the lesions' table, and maps of what each cuts off."""

from typing import Any

import numpy as np

from nonpipe.errors import Excluded
from nonpipe.export.names import labels_for
from nonpipe.export.parcel_map import write_atlas_map
from nonpipe.export.writer import Writer, rows_of
from nonpipe.io.store import Records, load_all
from nonpipe.stages.lesions.outcome import LesionOutcome
from nonpipe.stages.network.modules import GroupNodes
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.study.parcels.records import Parcels

_WITHOUT_NODES = {
    "parcels": "takes only parcels that no subject has. Name other parcels.",
    "network": (
        "touches no node of the group network. Compare it with the map of the modules, and check "
        "that it is in the space of the runs."
    ),
}


def run(
    of_network: Records, of_parcels: Records, names: list[str], parcels: Parcels, writer: Writer
) -> dict[str, Any]:
    """Return what the report needs. `names` are those of all lesions."""
    outputs, notes, outcomes = writer.outputs, [], list[LesionOutcome]()
    writer.clear(outputs.lesion_files())
    if parcels.names:
        writer.common["Atlas"] = parcels.source
    for what, records in (("parcels", of_parcels), ("group network", of_network)):
        try:
            outcomes += load_all(records.paths, LesionOutcome)
        except Excluded as reason:
            notes.append(f"No lesion is tested in the {what}: {str(reason).rstrip('.')}.")
    tags, shown = dict(zip(names, labels_for(names), strict=True)), []
    for own in outcomes:
        if not own.lesioned.any():
            notes.append(f"The lesion {own.name} {_WITHOUT_NODES[own.analysis]}")
            continue
        path = outputs.lesion(tags[own.name], own.analysis)
        if own.analysis == "network":
            scan, voxels = of_network.load(GroupResponse).first, of_network.load(GroupNodes).voxels
            array = scan.onto(scan.stored, voxels, own.cut_off)
            writer.image(path, "lesion_cutoff", array, scan.stored, Lesion=own.name)
            places = {"voxels": voxels.tolist()}
        else:
            places = {}
            if parcels.image:
                write_atlas_map(
                    path, "lesion_cutoff", own.cut_off, 0, parcels, writer, Lesion=own.name
                )
        shown.append(
            places
            | {"lesion": own.name, "analysis": own.analysis, "tag": tags[own.name], "map": path}
            | {"lesioned": own.lesioned.tolist(), "cut_off": np.nan_to_num(own.cut_off).tolist()}
        )
    if outcomes:
        _write_tables(outcomes, parcels.names, writer)
    return {"shown": shown, "notes": notes}


def _write_tables(outcomes: list[LesionOutcome], parcels: list[str], writer: Writer) -> None:
    columns = {
        "lesion": [own.name for own in outcomes],
        "n_nodes": [int(own.lesioned.sum()) for own in outcomes],
        "damage": [own.damage for own in outcomes],
        "expected": [own.expected for own in outcomes],
        "p": [own.p_value for own in outcomes],
        "analysis": [own.analysis for own in outcomes],
    }
    writer.table(writer.outputs.lesion_table("lesions"), "lesions", columns)
    writer.tables["lesions"] = rows_of(columns)
    if in_parcels := [own for own in outcomes if own.analysis == "parcels"]:
        by_parcel = {
            "lesion": [own.name for own in in_parcels for _ in parcels],
            "name": parcels * len(in_parcels),
            "lesioned": np.concatenate([own.lesioned for own in in_parcels]).astype(int),
            "cut_off": np.concatenate([own.cut_off for own in in_parcels]),
        }
        writer.table(writer.outputs.lesion_table("parcels"), "lesion_parcels", by_parcel)
