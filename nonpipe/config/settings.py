"""Every setting: its name, type, default and help. `make settings` derives the rest from here."""

from copy import copy
from dataclasses import dataclass, field
from typing import Any, Literal

Auto = Literal["auto"]


def setting(default: Any, help: str, **limits: Any) -> Any:
    """`limits` are ge, gt, le and lt for numbers; min_items, max_items and unique for lists.

    `path=True` marks a path, which is made absolute.
    """
    facts = {"default": default, "help": help, **limits}
    return field(default_factory=lambda: copy(default), metadata=facts)


@dataclass(frozen=True)
class SelectSettings:
    subjects: list[str] | None = setting(
        None, "labels of the subjects to take; null takes all", min_items=1
    )
    sessions: list[str] | None = setting(
        None, "labels of the sessions to take; null takes all", min_items=1
    )
    task: str | None = setting(None, "the task; needed where there are several")
    space: str | None = setting(None, "the space of the images; null prefers a standard space")
    resolution: str | None = setting(None, "the res- label, where there are several")
    raw: bool = setting(False, "true takes the raw images, even beside an fMRIPrep folder")
    trial_types: list[str] | None = setting(
        None, "the types of event that are the task; null finds them", min_items=1
    )
    type_column: str | None = setting(None, "the events' column of types; null finds it")
    rows: dict[str, list[str]] = setting(
        {}, "events to take, by any column, as in {hand: left, rating: any}", min_items=1
    )


@dataclass(frozen=True)
class DesignSettings:
    reference: Literal["auto", "sinusoid", "predicted"] = setting(
        "auto", "of the phase: sinusoid, or predicted response; auto is the first if periodic"
    )
    onset_unit: Literal["seconds", "milliseconds", "volumes"] = setting(
        "seconds", "of the events' onsets and durations: seconds, milliseconds or volumes"
    )
    period: Auto | float = setting(
        "auto", "seconds from one trial to the next; auto reads the events", gt=0, le=600
    )
    first_onset: float | None = setting(
        None, "seconds; with period, it serves where there are no events", ge=0
    )
    t_r: Auto | float = setting(
        "auto", "repetition time in seconds; auto reads the sidecar or the header", gt=0, le=30
    )
    slice_time_ref: Auto | float = setting(
        "auto",
        "share of the TR to which slices were corrected, 0.5 for the middle; auto reads the files",
        ge=0,
        le=1,
    )


@dataclass(frozen=True)
class PhaseSettings:
    detrend: Literal["run", "trial"] = setting(
        "run", "run removes slow drift once; trial removes a line from each trial"
    )
    smoothing_fwhm: float = setting(7, "mm; 0 is no smoothing", ge=0, le=50)
    confounds: Literal["auto", "none", "tissue", "global"] | list[str] = setting(
        "auto", "auto (motion, where given), none, tissue, global, or a list of columns"
    )
    max_fd: float | None = setting(
        None, "mm; volumes with more framewise displacement are left out; null keeps all", gt=0
    )


@dataclass(frozen=True)
class ErrSettings:
    window: Auto | list[float] = setting(
        "auto",
        "expected response range, [start, end] in seconds, or auto",
        min_items=2,
        max_items=2,
        unique=True,
    )
    scope: Literal["subject", "group"] = setting(
        "subject", "subject filters each subject by its trials; group makes one mask for all"
    )
    min_fraction: float = setting(
        0.75, "more than this share of the phases must lie in the window", ge=0, lt=1
    )
    fdr: float | None = setting(
        0.05, "false discovery rate of the response test; null is off", gt=0, le=1
    )


@dataclass(frozen=True)
class ModulesSettings:
    count: Auto | int = setting(3, "modules to find; auto takes every clear jump", ge=2, le=100)
    min_size: int = setting(30, "the fewest voxels in a module", ge=2)
    max_voxels: int = setting(
        1000, "the most nodes in a module; a larger one keeps its strongest", ge=2, le=10000
    )
    atlas: str | None = setting(
        None, "a label image whose regions take the place of percolation", path=True
    )
    percolation: Literal["adjacent", "all_pairs"] = setting(
        "adjacent", "between adjacent voxels, or all_pairs as in the paper"
    )
    gap: Auto | float = setting(
        "auto",
        "mm; drops nodes this near to another module; auto is the smoothing FWHM",
        ge=0,
        le=50,
    )
    scope: Literal["subject", "group"] = setting(
        "subject", "subject finds each one's own; group pools all trials, for short runs"
    )


@dataclass(frozen=True)
class CouplingsSettings:
    method: Literal["montecarlo", "gaussian", "paper"] = setting(
        "montecarlo", "montecarlo, gaussian (its small-angle limit) or paper"
    )
    ridge: float = setting(
        1, "penalty on couplings between modules; more spreads them over more pairs", ge=0, le=1000
    )
    centre: bool = setting(True, "count each node's phases from their mean; the paper does not")


@dataclass(frozen=True)
class NetworkSettings:
    k_in: float = setting(5, "mean number of a node's links inside its module", gt=0, le=1000)
    k_out: float = setting(0.5, "mean number of a node's links to other modules", ge=0, le=1000)


@dataclass(frozen=True)
class InfluenceSettings:
    radius: int = setting(3, "radius of the ball of collective influence, in links", ge=0, le=20)
    stop_fraction: float = setting(
        0.01, "the network is broken when no cluster holds more than this share", gt=0, lt=1
    )
    rank_by: Literal["removal", "reinsertion"] = setting(
        "removal", "removal, or reinsertion as in the paper"
    )
    resamples: int = setting(
        0, "average R_CI over this many resamples of the trials; 0 is off", ge=0, le=1000
    )


@dataclass(frozen=True)
class MapSettings:
    top_fraction: float = setting(
        0.15, "share of a subject's nodes that get an R_CI above 0", gt=0, le=1
    )


@dataclass(frozen=True)
class EvidenceSettings:
    reliability: bool = setting(
        True, "compare the results from halves of the trials, and of the subjects"
    )
    significance: bool = setting(True, "test the influence against a surrogate of each subject")
    flips: int = setting(
        5000, "permutations (sign flips) for the family-wise corrected p-values", ge=100, le=10**6
    )


@dataclass(frozen=True)
class ConditionsSettings:
    order: list[str] | None = setting(
        None,
        "the trial types, in the order of the weights; null sorts them by name",
        min_items=1,
        unique=True,
    )
    contrasts: dict[str, list[float]] = setting(
        {}, "weights that sum to 0, by name, as in {delay: [-2, -1, 1, 2]}", min_items=2
    )


@dataclass(frozen=True)
class SweepSettings:
    k_in: list[float] = setting(
        [3, 4, 6], "values of network.k_in that the sweep target tries", gt=0, le=1000, unique=True
    )
    k_out: list[float] = setting(
        [0.25, 1], "values of network.k_out that it tries", ge=0, le=1000, unique=True
    )
    radius: list[int] = setting(
        [2, 4], "values of influence.radius that it tries", ge=0, le=20, unique=True
    )


@dataclass(frozen=True)
class ReportSettings:
    atlas: str | None = setting(
        None,
        "a label image that names the top regions; null takes modules.atlas, or AAL",
        path=True,
    )
    figure_formats: list[Literal["png", "svg", "pdf"]] = setting(
        ["png"], "of the figures' files: png, which is always written, svg and pdf", unique=True
    )


@dataclass(frozen=True)
class TheorySettings:
    module_size: int = setting(
        100_000, "nodes in each module of the theory target's random networks", ge=100, le=10**7
    )
    realisations: int = setting(
        10, "random networks behind each mean and its error bar", ge=1, le=1000
    )
    degrees: list[float] = setting(
        [2.5, 3, 4, 5, 6, 7, 8, 9, 10],
        "the values of k_in at which q_rand is measured",
        ge=1,
        le=50,
        min_items=1,
        unique=True,
    )
    reinsertion: Literal["size", "clusters"] = setting("size", "size, or clusters as in the paper")


@dataclass(frozen=True)
class Settings:
    input_dir: str | None = setting(
        None, "BIDS or fMRIPrep folder; null simulates the demo study", path=True
    )
    events_dir: str | None = setting(
        None, "the raw BIDS folder, where input_dir has no events", path=True
    )
    samples: str | None = setting(None, "a sample sheet, in place of input_dir", path=True)
    output_dir: str = setting("results", "where results go", path=True)
    seed: int = setting(0, "seeds every random choice", ge=0, le=2**32 - 1)
    select: SelectSettings = field(default_factory=SelectSettings)
    design: DesignSettings = field(default_factory=DesignSettings)
    phase: PhaseSettings = field(default_factory=PhaseSettings)
    err: ErrSettings = field(default_factory=ErrSettings)
    modules: ModulesSettings = field(default_factory=ModulesSettings)
    couplings: CouplingsSettings = field(default_factory=CouplingsSettings)
    network: NetworkSettings = field(default_factory=NetworkSettings)
    influence: InfluenceSettings = field(default_factory=InfluenceSettings)
    map: MapSettings = field(default_factory=MapSettings)
    evidence: EvidenceSettings = field(default_factory=EvidenceSettings)
    conditions: ConditionsSettings = field(default_factory=ConditionsSettings)
    sweep: SweepSettings = field(default_factory=SweepSettings)
    report: ReportSettings = field(default_factory=ReportSettings)
    theory: TheorySettings = field(default_factory=TheorySettings)
