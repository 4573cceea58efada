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
        "Try a subset first: `['01', '02']`.",
        min_items=1,
    )
    sessions: list[str] | None = setting(
        None,
        "Session labels. null selects all.",
        "Use `[pre]` to avoid pooling sessions.",
        min_items=1,
    )
    task: str | None = setting(None, "Task label, required if there are several tasks.", "")
    space: str | None = setting(
        None,
        "Space of the images. null prefers a standard space.",
        "Use `fsLR`, for example. With a sample sheet, give the template or `native`.",
    )
    resolution: str | None = setting(
        None,
        "The res- label (den- for surfaces), if there are several.",
        "Use `3` to save time and memory.",
    )
    raw: bool = setting(
        False,
        "Use the raw images even if an fMRIPrep folder exists.",
        "Use it only if they are already preprocessed.",
    )
    atlas: str | None = setting(
        None,
        "The atlas- or seg- label of parcel time series, if there are several.",
        "Use `4S156Parcels`, for example.",
    )
    denoising: str | None = setting(
        None,
        "The desc-, hash- or setting- label of the denoising, if there are several.",
        "Use `denoiseSimple`, for example.",
    )
    trial_types: list[str] | None = setting(
        None,
        "Trial types that make up the task. null detects them.",
        "List the stimulus types if `check` counts cues or responses as trials, or the design is "
        "too flat.",
        min_items=1,
    )
    type_column: str | None = setting(
        None,
        "Events column that holds the trial types. null detects it.",
        "Set it if the conditions are not in `trial_type`.",
    )
    rows: dict[str, list[str]] = setting(
        {},
        "Filter on any events column, as in {hand: left, rating: any}.",
        "Set it if another column identifies the stimuli.",
        min_items=1,
    )


@dataclass(frozen=True)
class SurfaceSettings:
    mesh: str | None = setting(
        None,
        "Left midthickness .surf.gii, with the right beside it. null searches for one.",
        "Set it if `check` finds no mesh.",
        path=True,
    )
    cortex_mask: str | None = setting(
        None,
        "GIFTI or CIFTI mask that is 0 on the medial wall. null searches for one.",
        "Set it if `check` reports an unknown medial wall.",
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
        "Use `volumes` for SPM onsets in scans.",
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
        "Set it if `check` shows a wrong TR.",
        gt=0,
        le=30,
    )
    slice_time_ref: Auto | float = setting(
        "auto",
        "Slice-timing reference, as a fraction of the TR. auto reads the metadata.",
        "Use `0.5` after correction to the middle slice, if no sidecar records it.",
        ge=0,
        le=1,
    )


@dataclass(frozen=True)
class PhaseSettings:
    detrend: Literal["run", "trial"] = setting(
        "run",
        "run removes slow drift per run. trial detrends each trial linearly.",
        "The paper uses `trial`.",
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
        "Use `tissue` for strong physiological noise, and `none` for denoised images.",
    )
    max_fd: float | None = setting(
        None,
        "Framewise displacement in mm above which volumes are censored. null keeps all.",
        "Use `0.5` or `0.9` for high-motion data.",
        gt=0,
    )
    brain_mask: Literal["template", "intensity"] = setting(
        "template",
        "For images without a mask: intensity takes the bright voxels. In MNI space, template "
        "also limits those to the template's brain.",
        "Use `intensity` if the images are not aligned with the template.",
    )


@dataclass(frozen=True)
class ErrSettings:
    window: Auto | list[float] = setting(
        "auto",
        "Expected response range: [start, end] in seconds, or auto.",
        "Change it if responses peak outside it, such as `[4, 12]` for infants.",
        min_items=2,
        max_items=2,
        unique=True,
    )
    scope: Literal["subject", "group"] = setting(
        "subject",
        "subject filters each subject separately. group computes one mask for all.",
        "The paper uses `group`.",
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
        "Give the number of regions that you expect, or `auto` to explore.",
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
        "Use `500` for speed, or `2000` to keep module borders. Memory grows quadratically.",
        ge=2,
        le=10000,
    )
    atlas: str | None = setting(
        None,
        "Label image whose regions replace percolation.",
        "Use it for regions of interest, or if the modules' Dice coefficient is low.",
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
        "With a smaller gap, the nodes at borders are not tested.",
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
        "The paper uses `false`.",
    )


@dataclass(frozen=True)
class NetworkSettings:
    k_in: float = setting(
        5,
        "Mean within-module degree.",
        "Use `3` or `4` for a sparser network. The sweep tests the sensitivity.",
        gt=0,
        le=1000,
    )
    k_out: float = setting(
        0.5,
        "Mean between-module degree.",
        "Use `1` for more interlinks. The sweep tests the sensitivity.",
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
        "The paper uses `reinsertion`.",
    )
    resamples: int = setting(
        0,
        "Number of trial resamples over which R_CI is averaged. 0 disables resampling.",
        "Use `8` for single-subject maps. Each resample repeats the fits, for a small gain.",
        ge=0,
        le=1000,
    )


@dataclass(frozen=True)
class MapSettings:
    top_fraction: float = setting(
        0.15,
        "Fraction of a subject's nodes with an R_CI above 0.",
        "Use `0.05` for a sparser map.",
        gt=0,
        le=1,
    )


@dataclass(frozen=True)
class EvidenceSettings:
    reliability: bool = setting(
        True,
        "Estimate split-half reliability across trials and across subjects.",
        "`false` saves two fits per subject.",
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
        "Use `false` for the paper's analysis alone.",
    )
    fdr: float = setting(
        0.001,
        "False discovery rate for the group mean response.",
        "Use `0.01` or `0.05` if a small study has too few responsive voxels.",
        gt=0,
        le=0.5,
    )
    max_nodes: int = setting(
        3000,
        "Maximum nodes in the group network. The largest modules keep their strongest voxels.",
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
        "Set it for resting-state images. With time series, it gives coordinates and maps.",
        path=True,
    )
    table: str | None = setting(
        None,
        "Table of the parcels: index, name, network, x, y, z. null uses the atlas's own.",
        "Set it to give the parcels names, networks or coordinates, or to leave some out.",
        path=True,
    )
    networks: str | None = setting(
        None,
        "Label image of networks, or yeo7 or yeo17. Each parcel takes the one that covers most.",
        "Set it if the atlas names no networks, as with AAL, Craddock or Shen.",
        path=True,
    )
    only: bool = setting(False, "Skip the voxel analyses, even if the images have events.", "")
    orientation: Literal["auto", "volumes_in_rows", "parcels_in_rows"] = setting(
        "auto",
        "Layout of time series files: auto, volumes_in_rows or parcels_in_rows.",
        "Set it if `check` finds the orientation ambiguous.",
    )
    matrix: Literal["auto", "pearson", "fisher", "covariance", "phase", "weights"] = setting(
        "auto",
        "What connectivity matrices hold: auto, pearson, fisher, covariance, phase or weights.",
        "Use `weights` for structural connectomes and partial correlations.",
    )
    band: list[float] = setting(
        [0.01, 0.1],
        "Frequency band of the phases: [low, high] in Hz.",
        "A filter that XCP-D or HALFpipe records narrows it. Give any other's here. A run "
        "must last for 1 / low seconds.",
        gt=0,
        le=25,
        min_items=2,
        max_items=2,
        unique=True,
    )
    regress_task: bool = setting(
        True,
        "Regress out the predicted response to the events, if there are any.",
        "Use `false` to keep the evoked response.",
    )
    modules: str = setting(
        "auto",
        "Modules of the subjects' networks: auto or data for an ensemble, or the atlas's networks.",
        "`networks` keeps the atlas's partition. `data` describes the result by a consensus of "
        "the ensemble, even if the atlas has networks.",
        choices=list(SOURCES),
    )
    resamples: int | None = setting(
        None,
        "Resamples of each subject. null takes 8 for every five minutes of data, from 8 to 64.",
        "More make each subject's map depend less on the seed, and take proportionally longer.",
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
        "Use `5` for a more precise estimate. Each takes as long as the influence itself.",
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
        "Columns to test between subjects: groups, continuous variables, or interactions of two.",
        "Each entry of `[diagnosis, age, 'diagnosis:age']` is tested separately.",
        unique=True,
    )
    covariates: list[str] = setting(
        [],
        "Covariates of each comparison, as in [age, sex, mean_fd].",
        "`mean_fd`, `usable_minutes`, `n_volumes` and `n_censored` are computed from the runs.",
        unique=True,
    )
    site: str | None = setting(
        None,
        "Column of the sites. It is a covariate, and each site gets a map and is left out in turn.",
        "Set it if the study has several sites or scanners.",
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
        "Turn it on to find subnetworks that cross the atlas's networks.",
    )
    edge_threshold: float = setting(
        3.1,
        "Absolute t that an edge must exceed to be part of a subnetwork.",
        "A lower one favours weak, extended effects. Choose it beforehand.",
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
        "Compared subjects are cut to the shortest one's data, so a limit gains power.",
        gt=0,
    )
    t_r: str | None = setting(
        None,
        "Column that holds each subject's repetition time in seconds.",
        "Set it if the TR differs between sites, and the files have no sidecars.",
    )
    categorical: dict[str, dict[str, str]] = setting(
        {},
        "Columns of categories, as in [dx, site], or with their levels' names, as in "
        "{dx: {1: autism, 2: control}, site: {}}.",
        "Set it if `check` shows a column of codes as a range of numbers.",
    )
    continuous: list[str] = setting(
        [],
        "Columns whose numbers are amounts, whatever their names or their sidecar suggest.",
        "Use it to test a trend over `dose_group`, for example.",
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
        "Use `session` for a treatment study.",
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
        "Reference levels, as in {arm: placebo, session: pre}. The default is the first by name.",
        "Set it to choose the sign of an effect.",
    )
    family: str | None = setting(
        None,
        "Column that identifies related subjects, who are permuted together.",
        "Set it for twins and siblings.",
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
        "Named weights that sum to 0, as in {delay: [-2, -1, 1, 2]}.",
        "Use it to compare the conditions' phases and amplitudes.",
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
        "The default is the slow-4 band. It must lie within any filter that the data have had.",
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
        "Use `[svg]` or `[pdf]` for publication.",
        unique=True,
    )


@dataclass(frozen=True)
class TheorySettings:
    module_size: int = setting(
        100_000,
        "Nodes per module in the theory target's random networks.",
        "The paper uses `1000000`.",
        ge=100,
        le=10**7,
    )
    realisations: int = setting(
        10,
        "Random networks per mean and error bar.",
        "Use `3` for speed.",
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
        "size", "Reinsertion criterion: size or clusters.", "The paper uses `clusters`."
    )


@dataclass(frozen=True)
class Settings:
    input_dir: str | None = setting(
        None,
        "BIDS, fMRIPrep or XCP-D folder. null simulates the demo study.",
        "`nonpipe run` sets it. With `snakemake`, set it yourself.",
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
        "Use it for non-BIDS data. `nonpipe init` writes an example.",
        path=True,
    )
    output_dir: str = setting("results", "Output folder.", "Give each task its own.", path=True)
    seed: int = setting(
        0,
        "Random seed.",
        "Change it to see how the Monte Carlo fits and the surrogate vary.",
        ge=0,
        le=2**32 - 1,
    )
    lesions: dict[str, list[str] | dict[str, list[float] | float] | str] | None = setting(
        None,
        "Virtual lesions by name: a list of parcels, a sphere or the path of a mask.",
        "Use `{target: {centre: [-42, 34, 28], radius: 10}}`, for example.",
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
