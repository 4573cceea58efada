"""Every setting: its name, type, default and help. `make settings` derives the rest from here."""

from copy import copy
from dataclasses import dataclass, field
from typing import Any, Literal

Auto = Literal["auto"]


def setting(default: Any, help: str, change: str, **limits: Any) -> Any:
    """`change` says when to change it, and to what.

    `limits` are ge, gt, le and lt for numbers; min_items, max_items and unique for lists.

    `path=True` marks a path, which is made absolute.
    """
    facts = {"default": default, "help": help, "change": change, **limits}
    return field(default_factory=lambda: copy(default), metadata=facts)


@dataclass(frozen=True)
class SelectSettings:
    subjects: list[str] | None = setting(
        None,
        "labels of the subjects to take; null takes all",
        "To try one subject first, or leave some out: `['01', '02']`.",
        min_items=1,
    )
    sessions: list[str] | None = setting(
        None,
        "labels of the sessions to take; null takes all",
        "If sessions should not be pooled: `[pre]`.",
        min_items=1,
    )
    task: str | None = setting(
        None, "the task; needed where there are several", "If there are several: the task- label."
    )
    space: str | None = setting(
        None,
        "the space of the images; null prefers a standard space",
        "To take another space, such as `fsLR`. With a sheet: the template's name, or `native`.",
    )
    resolution: str | None = setting(
        None,
        "the res- label or, for surfaces, the den- label, where there are several",
        "To `3` or the like, for less time and memory.",
    )
    raw: bool = setting(
        False,
        "true takes the raw images, even beside an fMRIPrep folder",
        "To `true`, only if the raw images are preprocessed already.",
    )
    trial_types: list[str] | None = setting(
        None,
        "the types of event that are the task; null finds them",
        "If `check` counts cues or responses as trials, or the design is too flat: the stimuli's "
        "types.",
        min_items=1,
    )
    type_column: str | None = setting(
        None,
        "the events' column of types; null finds it",
        "If the conditions are not in `trial_type`: their column.",
    )
    rows: dict[str, list[str]] = setting(
        {},
        "events to take, by any column, as in {hand: left, rating: any}",
        "If another column tells the stimuli from the other rows.",
        min_items=1,
    )


@dataclass(frozen=True)
class SurfaceSettings:
    mesh: str | None = setting(
        None,
        "the left midthickness .surf.gii, with the right beside it; null seeks one",
        "If `check` finds no mesh for GIFTI or CIFTI runs.",
        path=True,
    )
    cortex_mask: str | None = setting(
        None,
        "a GIFTI or CIFTI map that is 0 on the medial wall; null seeks one",
        "If `check` says that the medial wall is not known.",
        path=True,
    )


@dataclass(frozen=True)
class DesignSettings:
    reference: Literal["auto", "sinusoid", "predicted"] = setting(
        "auto",
        "of the phase: sinusoid, or predicted response; auto is the first if periodic",
        "To `predicted` if blocks leave little rest, or only some subjects keep a period.",
    )
    onset_unit: Literal["seconds", "milliseconds", "volumes"] = setting(
        "seconds",
        "of the events' onsets and durations: seconds, milliseconds or volumes",
        "To `volumes` for SPM's onsets in scans.",
    )
    period: Auto | float = setting(
        "auto",
        "seconds from one trial to the next; auto reads the events",
        "If there are no events, or trials follow with no pause: the cycle's length.",
        gt=0,
        le=600,
    )
    first_onset: float | None = setting(
        None,
        "seconds; with period, it serves where there are no events",
        "If there are no events: the first trial's onset.",
        ge=0,
    )
    t_r: Auto | float = setting(
        "auto",
        "repetition time in seconds; auto reads the sidecar or the header",
        "If `check` shows a wrong TR: your protocol's.",
        gt=0,
        le=30,
    )
    slice_time_ref: Auto | float = setting(
        "auto",
        "share of the TR to which slices were corrected, 0.5 for the middle; auto reads the files",
        "To `0.5` after slice-timing correction to the middle slice, if no sidecar says so.",
        ge=0,
        le=1,
    )


@dataclass(frozen=True)
class PhaseSettings:
    detrend: Literal["run", "trial"] = setting(
        "run",
        "run removes slow drift once; trial removes a line from each trial",
        "To `trial`, only to follow the paper.",
    )
    smoothing_fwhm: float = setting(
        7,
        "mm; 0 is no smoothing",
        "To about twice the voxel size; less if the images are smoothed already.",
        ge=0,
        le=50,
    )
    confounds: Literal["auto", "none", "tissue", "global"] | list[str] = setting(
        "auto",
        "auto (motion, where given), none, tissue, global, or a list of columns",
        "To `tissue` for strong physiological noise; to `none` for denoised images.",
    )
    max_fd: float | None = setting(
        None,
        "mm; volumes with more framewise displacement are left out; null keeps all",
        "To `0.5` or `0.9` if subjects moved much.",
        gt=0,
    )


@dataclass(frozen=True)
class ErrSettings:
    window: Auto | list[float] = setting(
        "auto",
        "expected response range, [start, end] in seconds, or auto",
        "If the phase map shows responses outside it, as in infants: such as `[4, 12]`.",
        min_items=2,
        max_items=2,
        unique=True,
    )
    scope: Literal["subject", "group"] = setting(
        "subject",
        "subject filters each subject by its trials; group makes one mask for all",
        "To `group` to follow the paper.",
    )
    min_fraction: float = setting(
        0.75,
        "more than this share of the phases must lie in the window",
        "To `0.6` if too few voxels pass; to `0.9` if too many.",
        ge=0,
        lt=1,
    )
    fdr: float | None = setting(
        0.05,
        "false discovery rate of the response test; null is off",
        "To `0.01` if the filter's mask is speckled.",
        gt=0,
        le=1,
    )
    test: Literal["hotelling", "circular"] = setting(
        "hotelling",
        "of the response: hotelling (Hotelling's T²) or circular (T²circ)",
        "To `circular` only to repeat an analysis of version 0.2.0. That test is liberal.",
    )


@dataclass(frozen=True)
class ModulesSettings:
    count: Auto | int = setting(
        3,
        "modules to find; auto takes every clear jump",
        "To the number of regions that you expect, or `auto` to explore.",
        ge=2,
        le=100,
    )
    min_size: int = setting(
        30,
        "the fewest voxels in a module",
        "To `15` for voxels of 4 mm or more; to `100` for 2 mm if modules are fragments.",
        ge=2,
    )
    max_voxels: int = setting(
        1000,
        "the most nodes in a module; a larger one keeps its strongest",
        "To `500` for speed; to `2000` if large modules lose their edges. Memory grows with its "
        "square.",
        ge=2,
        le=10000,
    )
    atlas: str | None = setting(
        None,
        "a label image whose regions take the place of percolation",
        "If you have regions of interest, or the modules' Dice is low.",
        path=True,
    )
    percolation: Literal["adjacent", "all_pairs"] = setting(
        "adjacent",
        "between adjacent voxels, or all_pairs as in the paper",
        "To `all_pairs` if a module should span both hemispheres. It is less reliable.",
    )
    gap: Auto | float = setting(
        "auto",
        "mm; drops nodes this near to another module; auto is the smoothing FWHM",
        "To the total FWHM if the images were smoothed before. Below it, p-values at borders are "
        "false.",
        ge=0,
        le=50,
    )
    scope: Literal["subject", "group"] = setting(
        "subject",
        "subject finds each one's own; group pools all trials, for short runs",
        "To `group` below 20 trials a subject.",
    )


@dataclass(frozen=True)
class CouplingsSettings:
    method: Literal["montecarlo", "gaussian", "paper"] = setting(
        "montecarlo",
        "montecarlo, gaussian (its small-angle limit) or paper",
        "To `gaussian` for a first look: it is several times as fast, and nearly as good.",
    )
    ridge: float = setting(
        1,
        "penalty on couplings between modules; more spreads them over more pairs",
        "To `3` if k_out is not reached, or the fit does not converge.",
        ge=0,
        le=1000,
    )
    centre: bool = setting(
        True,
        "count each node's phases from their mean; the paper does not",
        "To `false`, only to follow the paper.",
    )
    quick_halves: bool = setting(
        True,
        "fit the halves of the trials by gaussian, where the method is montecarlo",
        "To `false` for a split-half reliability by the very same method.",
    )


@dataclass(frozen=True)
class NetworkSettings:
    k_in: float = setting(
        5,
        "mean number of a node's links inside its module",
        "To `3` or `4` for a sparser network. The sweep shows whether it matters.",
        gt=0,
        le=1000,
    )
    k_out: float = setting(
        0.5,
        "mean number of a node's links to other modules",
        "To `1` for more interlinks. The sweep shows whether it matters.",
        ge=0,
        le=1000,
    )
    fill: bool = setting(
        True,
        "make up k_in with the pairs that are nearest to a positive coupling",
        "To `false` to link positive couplings only. k_in may then fall short.",
    )


@dataclass(frozen=True)
class InfluenceSettings:
    radius: int = setting(
        3,
        "radius of the ball of collective influence, in links",
        "To `2` for networks of under 200 nodes.",
        ge=0,
        le=20,
    )
    stop_fraction: float = setting(
        0.01,
        "the network is broken when no cluster holds more than this share",
        "To `0.05` for such networks too, where 1% is a node or two.",
        gt=0,
        lt=1,
    )
    rank_by: Literal["removal", "reinsertion"] = setting(
        "removal",
        "removal, or reinsertion as in the paper",
        "To `reinsertion` to follow the paper.",
    )
    resamples: int = setting(
        0,
        "average R_CI over this many resamples of the trials; 0 is off",
        "To `8` if you must show single subjects. Each costs a whole run's fits, for a small gain.",
        ge=0,
        le=1000,
    )


@dataclass(frozen=True)
class MapSettings:
    top_fraction: float = setting(
        0.15,
        "share of a subject's nodes that get an R_CI above 0",
        "To `0.05` for a sparser map.",
        gt=0,
        le=1,
    )


@dataclass(frozen=True)
class EvidenceSettings:
    reliability: bool = setting(
        True,
        "compare the results from halves of the trials, and of the subjects",
        "To `false` while exploring: it saves two fits a subject.",
    )
    significance: bool = setting(
        True,
        "test the influence against a surrogate of each subject",
        "To `false` while exploring, or with under 5 subjects.",
    )
    flips: int = setting(
        5000,
        "permutations (sign flips) for the family-wise corrected p-values",
        "To `10000` or more for p-values below 0.001.",
        ge=100,
        le=10**6,
    )


@dataclass(frozen=True)
class GroupNetworkSettings:
    enabled: bool = setting(
        True,
        "estimate one network for the group, where two or more subjects share a space",
        "To `false` for the paper's analysis alone.",
    )
    fdr: float = setting(
        0.001,
        "false discovery rate of the test of the mean response over subjects",
        "To `0.01` or `0.05` if a small study has too few responsive voxels.",
        gt=0,
        le=0.5,
    )
    max_nodes: int = setting(
        3000,
        "the most nodes of the group network; the largest modules keep their strongest",
        "To `6000` if many modules lose their edges. Time grows with its square.",
        ge=4,
        le=30_000,
    )
    resamples: int = setting(
        200,
        "bootstrap resamples of the subjects, for the influencer probability",
        "To `1000` for probabilities that are precise to 0.02.",
        ge=10,
        le=10_000,
    )


@dataclass(frozen=True)
class ParticipantsSettings:
    table: str | None = setting(
        None,
        "a table with a row for each subject; null takes the study's participants.tsv",
        "If the variables are in neither participants.tsv nor the sample sheet.",
        path=True,
    )
    compare: list[str] = setting(
        [],
        "columns by which subjects are compared: two groups, or a continuous variable",
        "To compare subjects: `[diagnosis, score]`. Each column gets its own test.",
        unique=True,
    )
    covariates: list[str] = setting(
        [],
        "columns for which each comparison is adjusted",
        "To adjust for confounds: `[age, sex]`.",
        unique=True,
    )


@dataclass(frozen=True)
class ConditionsSettings:
    order: list[str] | None = setting(
        None,
        "the trial types, in the order of the weights; null sorts them by name",
        "With contrasts: the types in the order of the weights.",
        min_items=1,
        unique=True,
    )
    contrasts: dict[str, list[float]] = setting(
        {},
        "weights that sum to 0, by name, as in {delay: [-2, -1, 1, 2]}",
        "To compare the conditions' phases and amplitudes.",
        min_items=2,
    )


@dataclass(frozen=True)
class SweepSettings:
    k_in: list[float] = setting(
        [3, 4, 6],
        "values of network.k_in that the sweep target tries",
        "To the values that a reviewer may ask about.",
        gt=0,
        le=1000,
        unique=True,
    )
    k_out: list[float] = setting(
        [0.25, 1], "values of network.k_out that it tries", "Likewise.", ge=0, le=1000, unique=True
    )
    radius: list[int] = setting(
        [2, 4], "values of influence.radius that it tries", "Likewise.", ge=0, le=20, unique=True
    )


@dataclass(frozen=True)
class ReportSettings:
    atlas: str | None = setting(
        None,
        "a label image that names the top regions; null takes modules.atlas, or AAL",
        "For other names than AAL's, or outside MNI space.",
        path=True,
    )
    figure_formats: list[Literal["png", "svg", "pdf"]] = setting(
        ["png"],
        "of the figures' files: png, which is always written, svg and pdf",
        "To `[svg]` or `[pdf]` for a paper.",
        unique=True,
    )


@dataclass(frozen=True)
class TheorySettings:
    module_size: int = setting(
        100_000,
        "nodes in each module of the theory target's random networks",
        "To `1000000` for the paper's size.",
        ge=100,
        le=10**7,
    )
    realisations: int = setting(
        10,
        "random networks behind each mean and its error bar",
        "To `3` for a quick look.",
        ge=1,
        le=1000,
    )
    degrees: list[float] = setting(
        [2.5, 3, 4, 5, 6, 7, 8, 9, 10],
        "the values of k_in at which q_rand is measured",
        "For other points in panel b.",
        ge=1,
        le=50,
        min_items=1,
        unique=True,
    )
    reinsertion: Literal["size", "clusters"] = setting(
        "size", "size, or clusters as in the paper", "To `clusters` to follow the paper."
    )


@dataclass(frozen=True)
class Settings:
    input_dir: str | None = setting(
        None,
        "BIDS or fMRIPrep folder; null simulates the demo study",
        "`nonpipe run` sets it; with `snakemake`, set it to your study.",
        path=True,
    )
    events_dir: str | None = setting(
        None,
        "the raw BIDS folder, where input_dir has no events",
        "If `check` finds no events: the raw data set's folder.",
        path=True,
    )
    samples: str | None = setting(
        None,
        "a sample sheet, in place of input_dir",
        "For a study that is not in BIDS; `nonpipe init` writes an example.",
        path=True,
    )
    output_dir: str = setting("results", "where results go", "Give each task its own.", path=True)
    seed: int = setting(
        0,
        "seeds every random choice",
        "To any other number, to see how much the Monte Carlo fits and the surrogate vary.",
        ge=0,
        le=2**32 - 1,
    )
    select: SelectSettings = field(default_factory=SelectSettings)
    surface: SurfaceSettings = field(default_factory=SurfaceSettings)
    design: DesignSettings = field(default_factory=DesignSettings)
    phase: PhaseSettings = field(default_factory=PhaseSettings)
    err: ErrSettings = field(default_factory=ErrSettings)
    modules: ModulesSettings = field(default_factory=ModulesSettings)
    couplings: CouplingsSettings = field(default_factory=CouplingsSettings)
    network: NetworkSettings = field(default_factory=NetworkSettings)
    influence: InfluenceSettings = field(default_factory=InfluenceSettings)
    map: MapSettings = field(default_factory=MapSettings)
    evidence: EvidenceSettings = field(default_factory=EvidenceSettings)
    group_network: GroupNetworkSettings = field(default_factory=GroupNetworkSettings)
    participants: ParticipantsSettings = field(default_factory=ParticipantsSettings)
    conditions: ConditionsSettings = field(default_factory=ConditionsSettings)
    sweep: SweepSettings = field(default_factory=SweepSettings)
    report: ReportSettings = field(default_factory=ReportSettings)
    theory: TheorySettings = field(default_factory=TheorySettings)
