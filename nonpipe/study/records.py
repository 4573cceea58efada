"""What is known of a subject once its headers and small files are read."""

from dataclasses import dataclass, field

import numpy as np

from nonpipe.brain.trials import covered
from nonpipe.io.images import image_files
from nonpipe.plurals import shortened

FSAVERAGE = "fsaverage"


@dataclass(frozen=True)
class Run:
    """One run. Times are in seconds, from the events' time zero.

    Attributes
    ----------
    bold : one 4-D image, the 3-D volumes in order, a CIFTI file, or GIFTI's left hemisphere
    shape : voxels along each axis, or a surface's locations and two ones; then the volumes
    start_time : the time of the first volume
    onsets, conditions : of each trial, whether or not the run covers it. Against the predicted
        response a trial is a window of the run, and has no condition.
    confound_columns : the columns of `confounds` to regress out
    skipped : censored volumes
    t_r_source : sheet, design.t_r, sidecar or header
    lengths : of the windows; empty where each trial lasts the subject's period
    events : the task's, each as onset, duration and type
    event_files : from which those were read
    meshes : of a surface: the midthickness, or the white and pial surfaces around it
    mesh_source : where those are from, in words
    cortex : of GIFTI data: a map that is 0 on the medial wall, or `FSAVERAGE`
    session, task : their names; empty where there are none
    mean_fd : mean framewise displacement in mm, where it is known
    smoothed : whether its name or its header says so
    margins : where its file is a concatenation, the volumes before the run and after it
    dropped : the censored volumes that the file lacks, counted from the start of the margin
    high_pass, low_pass : the cutoffs in Hz of an earlier filter, or 0 where there was none
    layer : where `bold` holds several matrices, the run's. A matrix may have 0 volumes and a TR of
        0, which are then not known.
    """

    bold: list[str]
    shape: list[int]
    t_r: float
    start_time: float
    onsets: list[float]
    conditions: list[str]
    mask: str | None
    confounds: str | None
    confound_columns: list[str]
    skipped: list[int]
    t_r_source: str = "sidecar"
    lengths: list[float] = field(default_factory=list)
    events: list[tuple[float, float, str]] = field(default_factory=list)
    event_files: list[str] = field(default_factory=list)
    meshes: list[str] = field(default_factory=list)
    mesh_source: str = ""
    cortex: str | None = None
    session: str = ""
    task: str = ""
    mean_fd: float | None = None
    smoothed: bool = False
    margins: tuple[int, int] = (0, 0)
    dropped: list[int] = field(default_factory=list)
    high_pass: float = 0.0
    low_pass: float = 0.0
    layer: str = ""

    @property
    def times(self) -> np.ndarray:
        return self.start_time + self.t_r * np.arange(self.shape[3])

    @property
    def end(self) -> float:
        """When the last volume is complete."""
        return self.start_time + self.t_r * self.shape[3]

    @property
    def usable(self) -> np.ndarray:
        return ~np.isin(np.arange(self.shape[3]), self.skipped)

    @property
    def span(self) -> slice:
        """The run's volumes, among those with its margins."""
        return slice(self.margins[0], self.margins[0] + self.shape[3])

    @property
    def stored(self) -> np.ndarray:
        """For each volume of the run and of its margins, whether the file holds it."""
        return ~np.isin(np.arange(self.shape[3] + sum(self.margins)), self.dropped)

    @property
    def passband(self) -> str:
        """What an earlier filter passed, for people."""
        if not self.low_pass:
            return f"above {self.high_pass:g} Hz"
        return f"{self.high_pass:g}–{self.low_pass:g} Hz"

    @property
    def files(self) -> list[str]:
        """The files whose content the record does not hold."""
        cortex = None if self.cortex == FSAVERAGE else self.cortex
        named = [*self.bold, *self.meshes, *filter(None, [self.mask, self.confounds, cortex])]
        return [file for name in named for file in image_files(name)]

    @property
    def inputs(self) -> dict[str, str | None]:
        """The files that the run was read from, for people."""
        bold = shortened(self.bold, 1)
        if self.layer:
            bold += f" (layer {self.layer})"
        events = "; ".join(self.event_files) or None
        files = {"Bold": bold, "Events": events, "Mask": self.mask, "Confounds": self.confounds}
        return files | (
            {"Mesh": "; ".join(self.meshes), "Cortex": self.cortex} if self.meshes else {}
        )

    def levels(self, within: str) -> set[str]:
        """Its session, its task or its conditions."""
        if within == "condition":
            return set(self.conditions) - {""} or {kind for _, _, kind in self.events}
        return {getattr(self, within)}

    def covered(self, period: float) -> np.ndarray:
        """For each of the `onsets`, whether the run holds the whole trial."""
        lengths = np.array(self.lengths) if self.lengths else period
        return covered(self.times, self.usable, np.array(self.onsets), lengths)

    def timing(self, kind: str | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The onsets and the durations of the events, or of one type's."""
        rows = [event[:2] for event in self.events if kind in (None, event[2])]
        onsets, durations = np.reshape(rows, (-1, 2)).T
        return onsets, durations


@dataclass(frozen=True)
class Subject:
    """One subject's runs, pooled.

    Attributes
    ----------
    label : letters and digits, without `sub-`
    period, block_duration : seconds; for the predicted response, the effective period and the
        events' median duration
    mean_fd : mean framewise displacement in mm, where it is known
    problem : the problem in its files that excludes it; it then has no runs
    notes : warnings about its files
    reference : of the phase, sinusoid or predicted
    in_mni : whether its runs are volumes in an adult MNI space
    """

    label: str
    runs: list[Run] = field(default_factory=list)
    period: float = 0.0
    block_duration: float = 0.0
    mean_fd: float | None = None
    problem: str | None = None
    notes: list[str] = field(default_factory=list)
    reference: str = "sinusoid"
    in_mni: bool = False

    @property
    def n_trials(self) -> int:
        return int(sum(run.covered(self.period).sum() for run in self.runs))
