"""Write a subject's phase correlation between parcels."""

from typing import Any

import numpy as np

from nonpipe.errors import Excluded
from nonpipe.export.parcel_descriptions import PARCEL_COLUMNS
from nonpipe.export.writer import Writer
from nonpipe.io.store import Records
from nonpipe.stages.parcels.series import ParcelCorrelation
from nonpipe.study.parcels.records import ParcelSubject


def run(
    subject: ParcelSubject, names: list[str], records: Records, writer: Writer
) -> dict[str, Any]:
    """Return the subject's row of the subjects table, and what the report says of it."""
    path = writer.outputs.parcel_matrix(subject.label)
    writer.clear([path])
    row: dict[str, Any] = dict.fromkeys(PARCEL_COLUMNS["parcel_subjects"])
    row |= {"subject": subject.label, "mean_fd": subject.mean_fd}
    try:
        found = records.load(ParcelCorrelation)
    except Excluded as reason:
        row |= {"status": "excluded", "reason": str(reason)}
        return {"row": row, "warnings": subject.notes, "task": False, "confounds": False}
    writer.common["Notes"] += subject.notes + found.notes
    writer.common["Inputs"] = [source.run.inputs for source in subject.runs]
    writer.matrix(path, "parcel_matrix", names, found.matrix)
    pairs = found.matrix[np.triu_indices(len(names), 1)]
    row |= {
        "status": "ok",
        "n_runs": len(subject.runs),
        "n_volumes": found.n_volumes,
        "n_censored": found.n_censored,
        "degrees_of_freedom": found.degrees,
        "n_parcels": len(found.present),
        "mean_correlation": float(np.nanmean(pairs, dtype=float)),
    }
    warnings = subject.notes + found.notes
    return {"row": row, "warnings": warnings, "task": found.task, "confounds": found.confounds}
