"""The rule `parcel_series`: from images, time series or matrices to one matrix for each subject."""

from nonpipe.errors import Excluded
from nonpipe.stages.inputs.matrices import MatrixRecording
from nonpipe.stages.inputs.record import Amount, Recording, SubjectMatrix
from nonpipe.stages.inputs.series import SeriesRecording
from nonpipe.study.parcels.records import Parcels, ParcelSubject

__all__ = ["Amount", "MatrixRecording", "Recording", "SubjectMatrix", "read"]


def read(subject: ParcelSubject, parcels: Parcels, band: list[float]) -> Recording:
    if subject.problem:
        raise Excluded(subject.problem)
    if subject.runs[0].kind:
        return MatrixRecording.read(subject, parcels, band)
    return SeriesRecording.read(subject, parcels, band)
