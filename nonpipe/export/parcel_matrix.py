"""Write each subject's phase correlation or weights between parcels."""

from typing import Any

import numpy as np

from nonpipe.errors import Excluded
from nonpipe.export.parcel_descriptions import PARCEL_COLUMNS
from nonpipe.export.writer import Writer
from nonpipe.io.store import Records
from nonpipe.stages.inputs import Amount, SubjectMatrix
from nonpipe.study.parcels.records import WEIGHTS, ParcelSubject
from nonpipe.study.problems import once


def run(
    subjects: list[ParcelSubject], names: list[str], records: dict[str, Records], writer: Writer
) -> list[dict[str, Any]]:
    """Return each subject's row of the subjects table, and what the report says of it."""
    writer.clear(path for own in subjects for path in writer.outputs.parcel_matrices(own.label))
    return [_publish(subject, names, records[subject.label], writer) for subject in subjects]


def _publish(
    subject: ParcelSubject, names: list[str], records: Records, writer: Writer
) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys(PARCEL_COLUMNS["parcel_subjects"])
    row |= {"subject": subject.label, "mean_fd": subject.mean_fd}
    try:
        found = records.load(SubjectMatrix)
    except Excluded as reason:
        row |= {"status": "excluded", "reason": str(reason)}
        return {"row": row, "warnings": subject.notes}
    warnings, seconds = once(subject.notes + found.notes), records.load(Amount).seconds
    writer.matrix(
        writer.outputs.parcel_matrix(subject.label, found.are_weights),
        "parcel_weights" if found.are_weights else "parcel_matrix",
        names,
        found.matrix,
        RelationshipMeasure=WEIGHTS if found.are_weights else "phase correlation",
        NumberOfVolumes=found.n_volumes if found.n_volumes > 0 else None,
        Duration=round(seconds, 3) if seconds > 0 else None,
        MeanFramewiseDisplacement=subject.mean_fd,
        FrequencyBand=found.band or None,
        Notes=writer.common["Notes"] + warnings,
        Inputs=[source.run.inputs for source in subject.runs],
    )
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
    facts = {"given_as": found.given_as, "band": found.band, "regressed": found.regressed}
    facts["t_r"] = [source.run.t_r for source in subject.runs if source.run.t_r]
    return {"row": row, "warnings": warnings} | facts
