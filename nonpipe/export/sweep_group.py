"""Write each variant's group map, and the table of their agreement with the main one."""

from typing import Any

from nonpipe.errors import Excluded
from nonpipe.export.descriptions import COLUMNS
from nonpipe.export.writer import Writer
from nonpipe.io.store import Records, load_all
from nonpipe.stages.summed.cohort import Cohort
from nonpipe.stages.summed.sweep import VariantMap


def run(records: Records, writer: Writer) -> dict[str, Any]:
    """Return the reason that there are no maps, if there is one."""
    writer.clear(writer.outputs.sweep_files())
    try:
        cohort, variants = records.load(Cohort), load_all(records.paths, VariantMap)
    except Excluded as reason:
        return {"reason": str(reason)}
    for variant in variants:
        path = writer.outputs.variant(variant.setting, variant.value)
        facts = {variant.setting: variant.value}
        writer.image(path, "variant", cohort.image(variant.total), cohort.stored, **facts)
    table = {name: [getattr(variant, name) for variant in variants] for name in COLUMNS["sweep"]}
    writer.group_table("sweep", "sweep", table)
    return {"reason": None}
