"""Write each variant's group map, and its correlation with the main one."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nonpipe.brain.influence import group_sum
from nonpipe.brain.reliability import agreement
from nonpipe.export.writer import Writer
from nonpipe.group.cohort import Member, align
from nonpipe.io.store import Records
from nonpipe.stages.influence import Influencers
from nonpipe.stages.sweep_subject import Variants


def run(group: dict[str, Any], records: dict[str, Records], writer: Writer) -> None:
    """`group` is the receipt of the main map."""
    writer.clear(writer.outputs.sweep_files())
    if not group["mapped"]:
        return
    cohort = align({label: records[label] for label in group["mapped"]})
    swept = [member.records.load(Variants) for member in cohort.members]
    main = [member.records.load(Influencers).r_ci for member in cohort.members]

    def group_map(values: Sequence[np.ndarray]) -> np.ndarray:
        return group_sum(np.array(list(map(Member.spread, cohort.members, values))))

    table: dict[str, Any] = {"setting": swept[0].setting, "value": swept[0].value}
    table |= {"correlation": [], "subject_correlation": []}
    reference = group_map(main)[cohort.core]
    for k, (setting, value) in enumerate(zip(table["setting"], table["value"], strict=True)):
        variant = [subject.r_ci[k] for subject in swept]
        total = group_map(variant)
        path = writer.outputs.variant(setting, value)
        writer.image(path, "variant", cohort.image(total), cohort.stored, **{setting: str(value)})
        table["correlation"].append(agreement(total[cohort.core], reference))
        table["subject_correlation"].append(np.mean(list(map(agreement, variant, main))))
    writer.group_table("sweep", "sweep", table)
