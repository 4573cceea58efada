"""Every setting: its name, type, default and help. `make settings` derives the rest from here."""

from copy import copy
from dataclasses import dataclass, field
from typing import Any, Literal

from nonpipe.brain.parcels.module_sources import SOURCES

Auto = Literal["auto"]
# The names in `brain/measures.py`, which takes too long to import for every command.
Compared = Literal[
    "influence",
    "connectivity",
    "degree",
    "k_out",
    "strength",
    "participation",
    "within_module_z",
    "betweenness",
    "k_core",
    "q_infl",
    "q_rand",
]


def setting(default: Any, help: str, change: str, **limits: Any) -> Any:
    """`change` says when to change it and to what. It is empty where `help` says enough.

    `limits` are ge, gt, le and lt for numbers; min_items, max_items and unique for lists;
    and choices for text.

    `path=True` marks a path, which is made absolute.
    """
    facts = {"default": default, "help": help, "change": change, **limits}
    return field(default_factory=lambda: copy(default), metadata=facts)


@dataclass(frozen=True)
class SelectSettings:
    subjects: list[str] | None = setting(
        None,
        "Subject labels. null selects all.",
        "",
        min_items=1,
    )
    sessions: list[str] | None = setting(
        None,
        "Session labels. null selects all.",
        "",
        min_items=1,
    )
    task: str | None = setting(None, "Task label, required if there are several tasks.", "")
    space: str | None = setting(
        None,
        "Space of the images. null prefers a standard space.",
        "With a sample sheet, give the template or `native`.",
    )
    resolution: str | None = setting(
        None,
        "The res- label (den- for surfaces), if there are several.",
        "",
    )
    raw: bool = setting(
        False,
        "Use the raw images even if an fMRIPrep folder exists.",
        "Use it only if they are already preprocessed.",
    )
    atlas: str | None = setting(
        None,
        "The atlas- or seg- label of parcel time series, if there are several.",
        "",
    )
    denoising: str | None = setting(
        None,
        "The desc-, hash- or setting- label of the denoising, if there are several.",
        "",
    )
    trial_types: list[str] | None = setting(
        None,
        "Trial types that make up the task. null detects them.",
        "List them if `check` counts cues or responses as trials.",
        min_items=1,
    )
    type_column: str | None = setting(
        None,
        "Events column that holds the trial types. null detects it.",
        "",
    )
    rows: dict[str, list[str]] = setting(
        {},
        "Filter on any events column, as in {hand: left, rating: any}.",
        "",
        min_items=1,
    )


@dataclass(frozen=True)
class SurfaceSettings:
    mesh: str | None = setting(
        None,
        "Left midthickness .surf.gii, with the right beside it. null searches for one.",
        "",
        path=True,
    )
    cortex_mask: str | None = setting(
        None,
        "GIFTI or CIFTI mask that is 0 on the medial wall. null searches for one.",
        "",
        path=True,
    )


@dataclass(frozen=True)
class DesignSettings:
    reference: Literal["auto", "sinusoid", "predicted"] = setting(
        "auto",
        "Phase reference: sinusoid or predicted (response). auto uses sinusoid for periodic "
        "designs.",
        "Use `predicted` if blocks leave little rest, or only some subjects' designs are periodic.",
    )
    onset_unit: Literal["seconds", "milliseconds", "volumes"] = setting(
        "seconds",
        "Unit of onsets and durations: seconds, milliseconds or volumes.",
        "",
    )
    period: Auto | float = setting(
        "auto",
        "Trial period in seconds. auto estimates it from the events.",
        "Set it if there are no events, or no rest between trials.",
        gt=0,
        le=600,
    )
    first_onset: float | None = setting(
        None,
        "First onset in seconds, used with period if there are no events.",
        "",
        ge=0,
    )
    t_r: Auto | float = setting(
        "auto",
        "Repetition time in seconds. auto reads the sidecar or the header.",
        "",
        gt=0,
        le=30,
    )
    slice_time_ref: Auto | float = setting(
        "auto",
        "Slice-timing reference, as a fraction of the TR. auto reads the metadata.",
        "Use `0.5` after correction to the middle slice.",
        ge=0,
        le=1,
    )


@dataclass(frozen=True)
class PhaseSettings:
    detrend: Literal["run", "trial"] = setting(
        "run",
        "run removes slow drift per run. trial detrends each trial linearly.",
        "",
    )
    smoothing_fwhm: float = setting(
        7,
        "Smoothing FWHM in mm. 0 disables smoothing.",
        "Use about twice the voxel size, or less for smoothed images.",
        ge=0,
        le=50,
    )
    confounds: Literal["auto", "none", "tissue", "global"] | list[str] = setting(
        "auto",
        "Nuisance regressors: auto (motion, if available), none, tissue, global, or a list of "
        "columns.",
        "Use `none` for denoised images.",
    )
    max_fd: float | None = setting(
        None,
        "Framewise displacement in mm above which volumes are censored. null keeps all.",
        "Use `0.5` or `0.9` for high-motion data.",
        gt=0,
    )
    brain_mask: Literal["template", "intensity"] = setting(
        "template",
        "For images without a mask: intensity takes the bright voxels, and template limits those "
        "to the MNI brain.",
        "",
    )


@dataclass(frozen=True)
class ErrSettings:
    window: Auto | list[float] = setting(
        "auto",
        "Expected response range: [start, end] in seconds, or auto.",
        "Use `[4, 12]` for infants, for example.",
        min_items=2,
        max_items=2,
        unique=True,
    )
    scope: Literal["subject", "group"] = setting(
        "subject",
        "subject filters each subject separately. group computes one mask for all.",
        "",
    )
    min_fraction: float = setting(
        0.75,
        "More than this fraction of the phases must lie in the window.",
        "Use `0.6` if too few voxels pass, and `0.9` if too many.",
        ge=0,
        lt=1,
    )
    fdr: float | None = setting(
        0.05,
        "False discovery rate of the response test. null disables the test.",
        "Use `0.01` if the mask is speckled.",
        gt=0,
        le=1,
    )


@dataclass(frozen=True)
class ModulesSettings:
    count: Auto | int = setting(
        3,
        "Number of modules. auto uses every clear percolation jump.",
        "",
        ge=2,
        le=100,
    )
    min_size: int = setting(
        30,
        "Minimum module size in voxels.",
        "Use `15` for voxels of 4 mm or more, and `100` if 2 mm modules fragment.",
        ge=2,
    )
    max_voxels: int = setting(
        1000,
        "Maximum nodes per module. Larger modules keep their strongest voxels.",
        "Use `500` for speed, or `2000` to keep module borders.",
        ge=2,
        le=10000,
    )
    atlas: str | None = setting(
        None,
        "Label image whose regions replace percolation.",
        "",
        path=True,
    )
    percolation: Literal["adjacent", "all_pairs"] = setting(
        "adjacent",
        "Voxel pairs for percolation: adjacent, or all_pairs as in the paper.",
        "`all_pairs` allows bilateral modules, but is less reliable.",
    )
    gap: Auto | float = setting(
        "auto",
        "Nodes within this distance (mm) of another module are dropped. auto is the FWHM of all "
        "smoothing.",
        "",
        ge=0,
        le=50,
    )
    scope: Literal["subject", "group"] = setting(
        "subject",
        "subject finds modules per subject. group pools all subjects' trials.",
        "Use `group` below 20 trials per subject.",
    )


@dataclass(frozen=True)
class CouplingsSettings:
    method: Literal["montecarlo", "gaussian", "paper"] = setting(
        "montecarlo",
        "Estimator: montecarlo, gaussian (its small-angle limit) or paper.",
        "`gaussian` is several times faster and nearly as accurate.",
    )
    ridge: float = setting(
        1,
        "Ridge penalty on between-module couplings. Higher values spread them over more pairs.",
        "Use `3` if k_out is not reached or the fit does not converge.",
        ge=0,
        le=1000,
    )
    centre: bool = setting(
        True,
        "Centre each node's phases on their mean.",
        "",
    )


@dataclass(frozen=True)
class NetworkSettings:
    k_in: float = setting(
        5,
        "Mean within-module degree.",
        "",
        gt=0,
        le=1000,
    )
    k_out: float = setting(
        0.5,
        "Mean between-module degree.",
        "",
        ge=0,
        le=1000,
    )


@dataclass(frozen=True)
class InfluenceSettings:
    radius: int = setting(
        3,
        "Ball radius of collective influence, in links.",
        "Use `2` below 200 nodes.",
        ge=0,
        le=20,
    )
    stop_fraction: float = setting(
        0.01,
        "Node removal stops when no cluster exceeds this fraction of the nodes.",
        "Use `0.05` below 200 nodes.",
        gt=0,
        lt=1,
    )
    rank_by: Literal["removal", "reinsertion"] = setting(
        "removal",
        "Node ranking: removal or reinsertion.",
        "",
    )
    resamples: int = setting(
        0,
        "Number of trial resamples over which R_CI is averaged.",
        "Use `8` for single-subject maps. The gain is small.",
        ge=0,
        le=1000,
    )


@dataclass(frozen=True)
class MapSettings:
    top_fraction: float = setting(
        0.15,
        "Fraction of a subject's nodes with an R_CI above 0.",
        "",
        gt=0,
        le=1,
    )


@dataclass(frozen=True)
class EvidenceSettings:
    reliability: bool = setting(
        True,
        "Estimate split-half reliability across trials and across subjects.",
        "",
    )
    significance: bool = setting(
        True,
        "Test influence against each subject's surrogate data.",
        "Use `false` while exploring, or below 5 subjects.",
    )
    flips: int = setting(
        5000,
        "Number of permutations for FWE-corrected p-values.",
        "Use at least `10000` for p-values below 0.001.",
        ge=100,
        le=10**6,
    )


@dataclass(frozen=True)
class GroupNetworkSettings:
    enabled: bool = setting(
        True,
        "Estimate a group network if two or more subjects share a space.",
        "",
    )
    fdr: float = setting(
        0.001,
        "False discovery rate for the group mean response.",
        "Use `0.01` if too few voxels respond.",
        gt=0,
        le=0.5,
    )
    max_nodes: int = setting(
        3000,
        "Maximum nodes in the group network.",
        "Use `6000` to keep module borders. Time grows quadratically.",
        ge=4,
        le=30_000,
    )
    resamples: int = setting(
        200,
        "Bootstrap resamples of the subjects, for the influencer probability.",
        "`1000` gives a precision of 0.02.",
        ge=10,
        le=10_000,
    )


@dataclass(frozen=True)
class ParcelsSettings:
    atlas: str | None = setting(
        None,
        "Label image, or a name such as schaefer200. With images, it adds the parcel analysis.",
        "",
        path=True,
    )
    table: str | None = setting(
        None,
        "Table of the parcels: index, name, network, x, y, z. null uses the atlas's own.",
        "",
        path=True,
    )
    networks: str | None = setting(
        None,
        "Label image of the parcels' networks, or yeo7 or yeo17.",
        "Set it if the atlas names none.",
        path=True,
    )
    only: bool = setting(False, "Skip the voxel analyses, even if the images have events.", "")
    orientation: Literal["auto", "volumes_in_rows", "parcels_in_rows"] = setting(
        "auto",
        "Layout of time series files: auto, volumes_in_rows or parcels_in_rows.",
        "",
    )
    matrix: Literal["auto", "pearson", "fisher", "covariance", "phase", "weights"] = setting(
        "auto",
        "What connectivity matrices hold: auto, pearson, fisher, covariance, phase or weights.",
        "Use `weights` for structural connectomes and partial correlations.",
    )
    band: list[float] = setting(
        [0.01, 0.1],
        "Frequency band of the phases: [low, high] in Hz.",
        "Narrow it to any earlier filter that no sidecar records.",
        gt=0,
        le=25,
        min_items=2,
        max_items=2,
        unique=True,
    )
    regress_task: bool = setting(
        True,
        "Regress out the predicted response to the events, if there are any.",
        "",
    )
    modules: str = setting(
        "auto",
        "Modules of the subjects' networks: auto or data for an ensemble, or the atlas's networks.",
        "",
        choices=list(SOURCES),
    )
    resamples: int | None = setting(
        None,
        "Resamples of each subject. null takes 8 for every five minutes of data, from 8 to 64.",
        "More make a subject's map depend less on the seed.",
        ge=1,
        le=1000,
    )
    couplings: Literal["gaussian", "montecarlo"] = setting(
        "gaussian",
        "Estimator of the couplings between parcels: gaussian or montecarlo.",
        "`montecarlo` is exact, but far slower.",
    )
    k_in: list[float] = setting(
        [3, 4, 5, 6, 7],
        "Mean within-module degrees over which the influence is averaged.",
        "",
        gt=0,
        le=1000,
        min_items=1,
        unique=True,
    )
    k_out: list[float] = setting(
        [0.5, 1, 1.5, 2, 2.5],
        "Mean between-module degrees over which the influence is averaged.",
        "",
        ge=0,
        le=1000,
        min_items=1,
        unique=True,
    )
    splits: int = setting(
        1,
        "Random splits of the subjects for the reliability of the excess.",
        "Use `5` for a more precise estimate.",
        ge=1,
        le=100,
    )


@dataclass(frozen=True)
class ParticipantsSettings:
    table: str | None = setting(
        None,
        "Table with one row per subject. null uses participants.tsv or the sample sheet.",
        "",
        path=True,
    )
    compare: list[str] = setting(
        [],
        "Columns to test separately between subjects, as in [diagnosis, age, 'diagnosis:age'].",
        "",
        unique=True,
    )
    covariates: list[str] = setting(
        [],
        "Covariates of each comparison, as in [age, sex, mean_fd].",
        "",
        unique=True,
    )
    site: str | None = setting(
        None,
        "Column of the sites or scanners.",
        "",
    )
    where: dict[str, list[str]] = setting(
        {},
        "Subgroup to compare, as in {sex: F, age: ['>=8', '<12']}. The group map has all subjects.",
        "",
        min_items=1,
    )
    measures: list[Compared] = setting(
        ["influence", "connectivity"],
        "Measures of parcels to compare: any of the table of values, q_infl or q_rand.",
        "Choose them beforehand, since each one lowers the power of the others.",
        min_items=1,
        unique=True,
    )
    edges: bool = setting(
        False,
        "Also compare the edges between parcels, by the network-based statistic.",
        "",
    )
    edge_threshold: float = setting(
        3.1,
        "Absolute t that an edge must exceed to be part of a subnetwork.",
        "A lower one favours weak, extended effects.",
        ge=1,
        le=10,
    )
    max_mean_fd: float | None = setting(
        None,
        "Exclude subjects whose mean framewise displacement exceeds this many mm.",
        "Studies at rest often use `0.2` to `0.5`.",
        gt=0,
    )
    min_minutes: float | None = setting(
        None,
        "Exclude subjects with fewer minutes of uncensored data.",
        "",
        gt=0,
    )
    t_r: str | None = setting(
        None,
        "Column that holds each subject's repetition time in seconds.",
        "",
    )
    categorical: dict[str, dict[str, str]] = setting(
        {},
        "Columns of categories, as in [dx, site], or with their levels' names, as in "
        "{dx: {1: autism, 2: control}, site: {}}.",
        "",
    )
    continuous: list[str] = setting(
        [],
        "Columns whose numbers are amounts, whatever their names suggest.",
        "",
        unique=True,
    )
    adjust_motion: bool = setting(
        True,
        "Add mean_fd to the covariates of a comparison if head motion differs with it.",
        "Turn it off if motion is a part of the effect that you study.",
    )
    within: Literal["session", "task", "condition"] | None = setting(
        None,
        "Factor to test within subjects: session, task or condition. null pools the runs.",
        "",
    )
    levels: list[str] | None = setting(
        None,
        "Levels of that factor, in the order of the weights. null takes all, sorted by name.",
        "",
        min_items=2,
        unique=True,
    )
    contrasts: dict[str, list[float]] = setting(
        {},
        "Named weights of the levels that sum to 0, as in {linear: [-1, 0, 1]}.",
        "",
        min_items=2,
    )
    reference: dict[str, str] = setting(
        {},
        "Reference levels, as in {arm: placebo, session: pre}.",
        "",
    )
    family: str | None = setting(
        None,
        "Column that identifies related subjects, who are permuted together.",
        "",
    )


@dataclass(frozen=True)
class ConditionsSettings:
    order: list[str] | None = setting(
        None,
        "Trial types in the order of the contrast weights. null sorts them by name.",
        "",
        min_items=1,
        unique=True,
    )
    contrasts: dict[str, list[float]] = setting(
        {},
        "Named weights of the conditions that sum to 0, as in {delay: [-2, -1, 1, 2]}.",
        "",
        min_items=2,
    )


@dataclass(frozen=True)
class SweepSettings:
    k_in: list[float] = setting(
        [3, 4, 6],
        "Values of network.k_in for the regions' persistence and the sweep.",
        "",
        gt=0,
        le=1000,
        unique=True,
    )
    k_out: list[float] = setting(
        [0.25, 1],
        "Values of network.k_out for the regions' persistence and the sweep.",
        "",
        ge=0,
        le=1000,
        unique=True,
    )
    radius: list[int] = setting(
        [2, 4],
        "Values of influence.radius for the regions' persistence and the sweep.",
        "",
        ge=0,
        le=20,
        unique=True,
    )
    band: list[float] = setting(
        [0.027, 0.073],
        "Value of parcels.band for the sweep target.",
        "It must lie within any earlier filter.",
        gt=0,
        le=25,
        min_items=2,
        max_items=2,
        unique=True,
    )


@dataclass(frozen=True)
class ReportSettings:
    atlas: str | None = setting(
        None,
        "Label image that names the parcels and the peaks. null uses AAL, or for peaks "
        "modules.atlas.",
        "Set it outside MNI space.",
        path=True,
    )
    figure_formats: list[Literal["png", "svg", "pdf"]] = setting(
        ["png"],
        "Figure formats: png (always written), svg and pdf.",
        "",
        unique=True,
    )


@dataclass(frozen=True)
class TheorySettings:
    module_size: int = setting(
        100_000,
        "Nodes per module in the theory target's random networks.",
        "",
        ge=100,
        le=10**7,
    )
    realisations: int = setting(
        10,
        "Random networks per mean and error bar.",
        "",
        ge=1,
        le=1000,
    )
    degrees: list[float] = setting(
        [2.5, 3, 4, 5, 6, 7, 8, 9, 10],
        "Values of k_in at which q_rand is measured (panel b).",
        "",
        ge=1,
        le=50,
        min_items=1,
        unique=True,
    )
    reinsertion: Literal["size", "clusters"] = setting(
        "size", "Reinsertion criterion: size or clusters.", ""
    )


@dataclass(frozen=True)
class Settings:
    input_dir: str | None = setting(
        None,
        "BIDS, fMRIPrep or XCP-D folder. null simulates the demo study.",
        "",
        path=True,
    )
    events_dir: str | None = setting(
        None,
        "Raw BIDS folder, if input_dir has no events.",
        "",
        path=True,
    )
    samples: str | None = setting(
        None,
        "Sample sheet, used instead of input_dir.",
        "",
        path=True,
    )
    output_dir: str = setting("results", "Output folder.", "", path=True)
    seed: int = setting(
        0,
        "Random seed.",
        "",
        ge=0,
        le=2**32 - 1,
    )
    lesions: dict[str, list[str] | dict[str, list[float] | float] | str] | None = setting(
        None,
        "Virtual lesions by name: a list of parcels, a sphere or the path of a mask.",
        "",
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
    parcels: ParcelsSettings = field(default_factory=ParcelsSettings)
    participants: ParticipantsSettings = field(default_factory=ParticipantsSettings)
    conditions: ConditionsSettings = field(default_factory=ConditionsSettings)
    sweep: SweepSettings = field(default_factory=SweepSettings)
    report: ReportSettings = field(default_factory=ReportSettings)
    theory: TheorySettings = field(default_factory=TheorySettings)
