"""Sum the subjects' influence, and write the group's maps and tables."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.brain.influence import group_sum
from nonpipe.brain.reliability import between_subjects
from nonpipe.brain.resampling import trials_needed
from nonpipe.brain.significance import MIN_SUBJECTS, sum_p_values, t_test
from nonpipe.config.settings import ConditionsSettings, EvidenceSettings
from nonpipe.export.names import labels_for
from nonpipe.export.writer import Writer, rows_of
from nonpipe.group.cohort import Cohort, align
from nonpipe.group.contrasts import Conditions, compare
from nonpipe.group.excess import over_surrogates
from nonpipe.group.matched_modules import matched_modules
from nonpipe.group.regions import top_regions
from nonpipe.io.store import Records
from nonpipe.stages.influence import Influencers
from nonpipe.study.labels import listed


def run(
    published: list[dict[str, Any]],
    records: dict[str, Records],
    aligned: bool,
    evidence: EvidenceSettings,
    conditions: ConditionsSettings,
    atlas: str | None,
    seed: int,
    writer: Writer,
) -> dict[str, Any]:
    """`published` is each subject's receipt. Return who is in the maps, and notes for the user."""
    outputs, rows = writer.outputs, [receipt["row"] for receipt in published]
    writer.clear(outputs.group_files())
    several = any(Path().glob(outputs.subjects_table_of("*")))
    for path in [outputs.subjects_table] + [outputs.subjects_table_of(outputs.space)] * several:
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        writer.table(path, "subjects", columns, Space=outputs.space)
    labels = [row["subject"] for row in rows if row["status"] == "ok"]
    if not (labels and aligned):  # the study's own notes explain the second
        return {"mapped": [], "tested": [], "notes": []}
    cohort, notes = align({label: records[label] for label in labels}), []

    def image(name: str, array: np.ndarray, subjects: list[str] = labels) -> None:
        writer.image(outputs.group(name), f"group_{name}", array, cohort.stored, Subjects=subjects)

    r_ci = np.array([m.spread(m.records.load(Influencers).r_ci) for m in cohort.members])
    image("influence", cohort.image(group_sum(r_ci)))
    maps, p_values, tested = {"influence": r_ci}, np.full(len(cohort.voxels), np.nan), []
    if evidence.significance:
        excess = over_surrogates(cohort)
        notes += _limits(labels, tested := excess.subjects)
    if tested:
        maps |= {"excess": excess.influence, "connector": excess.connector}
        p_values = sum_p_values(excess.influence, evidence.flips, seed)
        image("excess", cohort.image(excess.influence.sum(axis=0)), tested)
        image("pfwe", cohort.image(p_values, fill=1), tested)
        image("connector", cohort.stored.resample(excess.connector_sum, cohort.grid), tested)
        connector_p = sum_p_values(excess.connector, evidence.flips, seed)
        image("connector_pfwe", cohort.image(connector_p, fill=1), tested)
    if evidence.reliability and len(labels) > 1:
        agreement = [between_subjects(each[:, cohort.core], seed) for each in maps.values()]
        table = {"map": list(maps), "between_subjects": agreement}
        writer.group_table(
            "reliability", "reliability", table | {"n_voxels": [cohort.core.sum()] * len(maps)}
        )
    modules = matched_modules(cohort, r_ci)
    image("modules", cohort.image(modules.commonest))
    matches = {label: n[1:].tolist() for label, n in zip(labels, modules.numbers, strict=True)}
    writer.group_table("module_table", "group_modules", modules.table, Matches=matches)
    regions, pairs, counts = top_regions(
        cohort, r_ci, p_values, modules, atlas, outputs.in_adult_mni
    )
    writer.group_table("regions", "regions", regions)
    hubs = {key: regions[key] for key in ("region", "module", "x", "y", "z", "r_ci")}
    writer.graph(outputs.group("reduced"), hubs, pairs, counts)
    writer.tables["reduced"] = rows_of({"a": pairs[:, 0], "b": pairs[:, 1], "weight": counts})
    if found := compare(cohort, conditions, notes):
        as_image = partial(cohort.image, voxels=found.voxels)
        writer.conditions(
            None,
            found.names,
            found.maps,
            found.reference,
            as_image,
            cohort.stored,
            Subjects=found.subjects,
        )
        if found.effects:
            _write_contrasts(cohort, found, conditions.contrasts, evidence.flips, seed, writer)
    if cohort.moved:
        moved = ", ".join(cohort.moved)
        notes.append(f"The maps of {moved} were resampled to the grid of subject {labels[0]}.")
    return {"mapped": labels, "tested": tested, "notes": notes}


def _limits(labels: list[str], tested: list[str]) -> list[str]:
    """Why the test of the excess lacks some subjects, or can find nothing."""
    notes = []
    if lacking := sorted(set(labels) - set(tested)):
        effect = "They are left out of the test" if tested else "There are no p-values"
        notes.append(
            f"Too few trials for a surrogate in {listed(lacking)}: it takes {trials_needed(0)} "
            f"more than there are modules. {effect}. Add runs, or lower modules.count."
        )
    if 0 < len(tested) < MIN_SUBJECTS:
        notes.append(
            f"Too few subjects to test the excess: with {len(tested)}, no p-value can fall below "
            f"{0.5 ** len(tested):.2g}. It takes {MIN_SUBJECTS} to reach 0.05."
        )
    return notes


def _write_contrasts(
    cohort: Cohort,
    found: Conditions,
    contrasts: dict[str, list[float]],
    flips: int,
    seed: int,
    writer: Writer,
) -> None:
    tags, rows = dict(zip(contrasts, labels_for(list(contrasts)), strict=True)), []
    for (name, measure), maps in found.effects.items():
        t, p = t_test(maps, flips, seed)
        weights = dict(zip(found.names, contrasts[name], strict=True))
        for stat, values, fill in (("effect", maps.mean(axis=0), 0), ("t", t, 0), ("pfwe", p, 1)):
            path = writer.outputs.contrast(tags[name], measure, stat)
            array = cohort.image(values, found.voxels, fill)
            writer.image(path, f"contrast_{stat}", array, cohort.stored, Weights=weights)
        best = np.abs(t).argmax()
        place = cohort.grid.world(found.voxels[[best]])[0].round(1)
        rows.append((name, measure, np.count_nonzero(p < 0.05), t[best], p[best], *place))
    columns = ("contrast", "measure", "n_significant", "t", "p_fwe", "x", "y", "z")
    table = dict(zip(columns, zip(*rows, strict=True), strict=True))
    writer.group_table("contrasts", "contrasts", table, Conditions=found.names)
