"""The files of a study, as a BIDS folder or a sample sheet lists them. None is opened yet."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from nonpipe.spaces.grid import MNI

# Spaces that differ from one subject to the next, by BIDS and by fMRIPrep.
_NATIVE_SPACES = {"t1w", "t2w", "anat", "individual", "subject", "session", "native", "fsnative"}
_NATIVE_SPACES |= {"acpc", "func", "bold", "boldref", "sbref", "run", "orig", "scanner"}


@dataclass(frozen=True)
class RunFiles:
    """One run's files. A later one of the `sidecars` wins.

    Attributes
    ----------
    t_r, t_r_source : a TR in seconds that overrides all others, and its source
    origin : where `bold` is a copy of an edited image, the file that it was loaded from
    session, task : their names; empty where there are none
    rival_events : those of several raw runs, where the file's name does not tell them apart
    series : whether `bold` is a file of parcel time series, or a matrix
    layer, n_volumes : which of the file's matrices it is, and from how many volumes
    """

    bold: list[Path]
    sidecars: list[Path]
    events: list[Path]
    mask: Path | None
    confounds: Path | None
    t_r: float | None = None
    notes: list[str] = field(default_factory=list)
    mesh: Path | None = None
    t_r_source: str = "the sheet"
    origin: Path | None = None
    session: str = ""
    task: str = ""
    rival_events: list[Path] = field(default_factory=list)
    series: bool = False
    layer: str = ""
    n_volumes: float | None = None

    @property
    def named(self) -> Path:
        """The file that stands for the run."""
        return self.origin or self.bold[0]

    @property
    def name(self) -> str:
        return self.named.name


Finder = Callable[[], RunFiles]


@dataclass(frozen=True)
class Listing:
    """The runs of one task in one space.

    Attributes
    ----------
    runs : for each subject's label, a function for each run that finds its files. They are called
        for the selected subjects only, and may raise `InputError`.
    faults : for a subject without a usable run, the reason
    aligned : whether the subjects share a space; None where only their headers can tell
    cohorts : for each subject, the cohort of the template that it is in
    tables : those that may hold the subjects' variables
    unused : the columns of a sample sheet that describe no run
    series, matrices : whether the runs are files of parcels and not images, and whether those hold
        matrices and not time series
    atlas, atlas_image, atlas_table : the label and the files of those series' atlas in their folder
    has_networks : whether the modules in that table belong to the atlas
    """

    task: str
    space: str | None
    runs: dict[str, list[Finder]]
    faults: dict[str, str]
    aligned: bool | None
    simulated: bool
    notes: list[str]
    cohorts: dict[str, str]
    tables: list[Path]
    unused: list[str] = field(default_factory=list)
    series: bool = False
    matrices: bool = False
    atlas: str = ""
    atlas_image: Path | None = None
    atlas_table: Path | None = None
    has_networks: bool = True


def is_standard(space: str | None) -> bool:
    """Whether a space is the same for every subject."""
    return space is not None and space.lower() not in _NATIVE_SPACES


def is_adult_mni(space: str | None, code: int) -> bool:
    """From a space's label and its NIfTI code."""
    return code == MNI and not re.search("Infant|Pediatric", space or "")


def mixed_cohorts(source: object) -> str:
    return (
        f"{source}: its runs are in different cohorts of the template, which are different "
        "spaces. Preprocess them into one cohort, or analyse one session at a time with "
        "select.sessions."
    )
