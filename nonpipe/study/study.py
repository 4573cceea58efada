"""A study: its subjects, and what is asked across them."""

from dataclasses import dataclass, field

from nonpipe.spaces.grid import MNI
from nonpipe.study.comparisons.design import Comparison
from nonpipe.study.comparisons.records import GroupSize, Nuisance
from nonpipe.study.lesions import Lesion
from nonpipe.study.parcels.records import ParcelStudy
from nonpipe.study.records import Subject


@dataclass(frozen=True)
class Study:
    """The selected subjects of one task in one space.

    Attributes
    ----------
    task, space : labels of letters and digits, for file names
    task_name : the task as the user wrote it
    unselected : labels of the subjects that the input holds besides
    aligned : whether the subjects share a space, so that their maps can be summed
    notes : what the user should know
    choices : those of the notes that say which files were taken, whichever subjects are selected
    space_code : NIfTI's, for the maps
    comparisons : between the subjects, and within them
    nuisances, group_sizes : of those comparisons
    families, sites : each subject's, where `participants.family` or `participants.site` gives one
    excluded_for : for each subject that a limit under `participants` excludes, that variable
    lesions : those of the settings
    format : of the runs and the maps: nifti, gifti or cifti
    has_voxels : whether the voxel analyses run. If not, every one of `subjects` says why.
    parcels : what the parcel analysis takes, if it runs
    """

    task: str
    task_name: str
    space: str | None
    subjects: list[Subject]
    unselected: list[str]
    aligned: bool
    simulated: bool
    notes: list[str]
    choices: list[str] = field(default_factory=list)
    space_code: int = MNI
    comparisons: list[Comparison] = field(default_factory=list)
    format: str = "nifti"
    has_voxels: bool = True
    parcels: ParcelStudy | None = None
    families: dict[str, str] = field(default_factory=dict)
    lesions: list[Lesion] = field(default_factory=list)
    sites: dict[str, str] = field(default_factory=dict)
    nuisances: list[Nuisance] = field(default_factory=list)
    group_sizes: list[GroupSize] = field(default_factory=list)
    excluded_for: dict[str, str] = field(default_factory=dict)
