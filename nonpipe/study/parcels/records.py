"""What is known of a study's parcels and their runs before any job starts."""

import re
from dataclasses import dataclass, field

import numpy as np

from nonpipe.study.labels import safe_label
from nonpipe.study.records import Run

WEIGHTS = "weights"  # the kind of matrix that holds direct links


@dataclass(frozen=True)
class Parcels:
    """The parcels of an atlas, in the order of their indices.

    Attributes
    ----------
    networks, positions : each one's network, and its centre in mm; empty where they are not known
    image : the atlas's label image, if there is one
    source : the name of the atlas or of the table, for people
    network_source : yeo7, yeo17 or the name of the image that gave the networks, if one did. They
        come from its overlap with `image`, or else with spheres around the `positions`.
    meshes : those of an `image` on a surface, if any were found
    """

    indices: list[int]
    names: list[str]
    networks: list[str] = field(default_factory=list)
    positions: list[list[float]] = field(default_factory=list)
    image: str | None = None
    source: str = ""
    network_source: str = ""
    meshes: list[str] = field(default_factory=list)

    @property
    def atlas_name(self) -> str:
        """Empty where only a table or a run has listed the parcels."""
        if entity := re.search(r"(?:^|_)(?:seg|atlas)-([A-Za-z0-9]+)", self.source):
            return entity[1]
        if self.image:
            return self.source.partition(".")[0]
        return "" if "." in self.source else self.source

    @property
    def label(self) -> str:
        """For a file's name."""
        return safe_label(self.atlas_name) or "custom"

    def places_of(self, labels: np.ndarray) -> np.ndarray:
        """For each value of a label image, its place among the parcels, or −1."""
        return np.where(np.isin(labels, self.indices), np.searchsorted(self.indices, labels), -1)


@dataclass(frozen=True)
class ParcelRun:
    """A run of images, a file of time series, or a matrix. Its `run` has events, but no trials.

    Attributes
    ----------
    places : for each series in the file, its place among the parcels, or −1; empty for images
    transposed : whether the file has a row for each parcel
    missing : the places of the parcels that the file lacks, or has no signal for
    epochs : the start, the end and the level of `participants.within` of each stretch of it
    kind : what a matrix holds, as a value of `parcels.matrix`; empty for other runs
    """

    run: Run
    places: list[int] = field(default_factory=list)
    transposed: bool = False
    missing: list[int] = field(default_factory=list)
    epochs: list[tuple[float, float, str]] = field(default_factory=list)
    kind: str = ""


@dataclass(frozen=True)
class ParcelSubject:
    """A subject with a `problem` is excluded, and has no runs."""

    label: str
    runs: list[ParcelRun]
    mean_fd: float | None = None
    problem: str | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ParcelStudy:
    """All subjects are analysed in `band`, which is `parcels.band` or a part of it."""

    parcels: Parcels
    subjects: list[ParcelSubject]
    band: list[float] = field(default_factory=list)

    @property
    def cifti_run(self) -> ParcelRun | None:
        """The first CIFTI file of parcels, whose parcels a map can take."""
        runs = (source for subject in self.subjects for source in subject.runs)
        return next(
            (r for r in runs if r.run.bold[0].endswith((".ptseries.nii", ".pconn.nii"))), None
        )

    @property
    def kind(self) -> str:
        """What its matrices hold; empty if it has images or time series."""
        return next((source.kind for subject in self.subjects for source in subject.runs), "")
