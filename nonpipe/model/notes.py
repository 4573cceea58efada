"""What a finished run has to tell the estimator's user."""

from nonpipe.config.settings import Settings
from nonpipe.errors import Excluded
from nonpipe.model.published import Published, Receipt
from nonpipe.report.summary import Summary
from nonpipe.report.voxels.trust import doubts
from nonpipe.run.progress import each_once


def subject_warnings(run: Published) -> list[str]:
    return [
        line
        for subjects in (run.matrices, run.subjects)
        for line in each_once([(s["row"]["subject"], w) for s in subjects for w in s["warnings"]])
    ]


def result_notes(run: Published, settings: Settings) -> list[str]:
    """The exclusions, and the notes on the group's results. Raise `Excluded` if there is no map."""
    notes = _exclusions(run.matrices) + _exclusions(run.subjects)
    has_parcels = run.parcels and not run.parcels["reason"]
    if run.parcels and not has_parcels and not _exclusions(run.matrices):
        notes.append(run.parcels["reason"])
    if not (has_parcels or run.reference):
        raise Excluded("\n".join(dict.fromkeys(notes)))
    for receipt in (run.parcels, run.network, run.comparisons, run.lesions):
        notes += receipt.get("notes", [])
    if run.reference:
        group, tables = run.group, run.group["tables"] | run.network.get("tables", {})
        if len(run.subjects) > 1:
            notes += group["notes"]
        summary = Summary(run.subjects, group["mapped"], group["tested"], [], None, {}, tables)
        notes += doubts(summary, settings)
    return notes


def _exclusions(subjects: list[Receipt]) -> list[str]:
    rows = [subject["row"] for subject in subjects]
    return [f"sub-{row['subject']} is excluded: {row['reason']}" for row in rows if row["reason"]]
