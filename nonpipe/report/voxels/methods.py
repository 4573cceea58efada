"""A methods paragraph made from the settings in force, with its references."""

import platform
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import Any

from nonpipe import __version__
from nonpipe.brain.percolation.gap import gap_in_mm
from nonpipe.config.settings import (
    CouplingsSettings,
    ErrSettings,
    InfluenceSettings,
    ModulesSettings,
    NetworkSettings,
    PhaseSettings,
    Settings,
)
from nonpipe.plurals import counted
from nonpipe.report.references import FWE_CORRECTION
from nonpipe.report.wording import span

_LIBRARIES = ("Snakemake", "NumPy", "SciPy", "Numba", "NiBabel", "Matplotlib", "Nilearn")
_FITS = {
    "sinusoid": "a sine and a cosine at the trial period were fitted to each voxel and trial",
    "predicted": (
        "the events were convolved with SPM's canonical haemodynamic response function. Each run "
        "was divided into windows of about equal predicted power, which served as trials. The "
        "predicted response and its Hilbert transform were fitted to each voxel and window"
    ),
}
_DESIGNS = {"sinusoid": "periodic", "predicted": "non-periodic"}
_ORIGINS = {"sinusoid": "trial onset", "predicted": "the predicted response"}
_CONFOUNDS = {
    "auto": "Motion parameters were regressed out. ",
    "none": "No confounds were regressed out. ",
    "tissue": "Motion parameters and the white matter and CSF signals were regressed out. ",
    "global": "Motion parameters and the white matter, CSF and global signals were regressed out. ",
}


def methods_paragraph(
    settings: Settings,
    timings: list[dict[str, Any]],
    total: int,
    tested: int | None,
    simulated: bool,
) -> str:
    """The analysis in plain text.

    Parameters
    ----------
    timings : of each included subject: `trials`, `reference`, and `period` and `window` in seconds
    total : subjects, with the excluded ones
    tested : subjects in the test of the group map; None where there is no such map
    """
    references = sorted({t["reference"] for t in timings}, reverse=True)
    return (
        opening(settings, timings, total, simulated, "A network was estimated")
        + _filter(settings.err, [t["window"] for t in timings], references)
        + _modules(settings.modules, _total_fwhm(timings, settings))
        + _network(settings.couplings, settings.network)
        + _influence(settings.influence, settings.map.top_fraction)
        + (_group(settings, tested, len(timings)) if tested is not None else "")
    ).strip()


def opening(
    settings: Settings, timings: list[dict[str, Any]], total: int, simulated: bool, what: str
) -> str:
    """The software, the subjects in which `what` was done, and how their phases were fitted."""
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    share = f"{len(timings)} of " if len(timings) < total else ""
    references = sorted({t["reference"] for t in timings}, reverse=True)
    periodic = references == ["sinusoid"]
    adjusted = [has for timing in timings for has in timing.get("confounds", [True])]
    return (
        ("The data were simulated. " if simulated else "")
        + f"Collective influence (CI) was mapped (Morone et al., 2017) with nonpipe {__version__} "
        f"(Python {platform.python_version()}, {libraries}; seed {settings.seed}). "
        f"{what} in {share}{counted(total, 'subject')}, from "
        f"{span(t['trials'] for t in timings)} "
        f"{'trials with a' if periodic else 'windows with an effective'} period of "
        f"{span(t['period'] for t in timings)} s. The repetition time was "
        f"{span((t_r for t in timings for t_r in t['t_r']), 3)} s. "
        + _phase(settings.phase, references, adjusted)
    )


def _total_fwhm(timings: list[dict[str, Any]], settings: Settings) -> float:
    """The subjects' median, with any earlier smoothing."""
    return round(median(t.get("fwhm", settings.phase.smoothing_fwhm) for t in timings), 1)


def contrasts_paragraph(rows: list[dict[str, Any]], settings: Settings) -> str:
    """`rows` are those of the contrasts' table."""
    if not (names := dict.fromkeys(row["contrast"] for row in rows if row["p_fwe"] is not None)):
        return ""
    weights = (f"{name}: {settings.conditions.contrasts[name]}" for name in names)
    return (
        f" Contrasts of the conditions' phases and amplitudes ({'; '.join(weights)}) were computed "
        "in each subject. They were tested by two-sided one-sample t tests with sign-flip "
        f"permutations, and {FWE_CORRECTION}."
    )


def on_a_surface(format: str) -> str:
    text = (
        " The data were analysed on the cortical surface, excluding the medial wall. Smoothing, "
        "adjacency and distances followed the midthickness mesh."
    )
    if format == "cifti":
        text += " Smoothing and percolation were run separately in each subcortical structure."
    return text


def _phase(phase: PhaseSettings, references: list[str], adjusted: list[bool]) -> str:
    """`adjusted` says of each run whether it has confounds."""
    drift = {
        "run": "Drift slower than three periods was removed from each run. ",
        "trial": "A linear trend was removed from each trial. ",
    }[phase.detrend if "sinusoid" in references else "run"]
    named, fwhm = phase.confounds, phase.smoothing_fwhm
    if named == "auto" and not all(adjusted):
        some = f"Motion parameters were regressed out in {sum(adjusted)} of {len(adjusted)} runs. "
        confounds = some if any(adjusted) else _CONFOUNDS["none"]
    elif isinstance(named, str) or not named:
        confounds = _CONFOUNDS[str(named or "none")]
    else:
        confounds = f"These confounds were regressed out: {', '.join(named)}. "
    smoothing = f"smoothed within the analysis mask ({fwhm:g} mm FWHM)" if fwhm else "not smoothed"
    if phase.max_fd:
        confounds += (
            f"Volumes with a framewise displacement above {phase.max_fd:g} mm were censored. "
        )
    if len(references) > 1:
        fits = "".join(f"For {_DESIGNS[name]} designs, {_FITS[name]}. " for name in references)
    else:
        fits = f"To estimate the phase of the response, {_FITS[references[0]]}. "
    return (
        f"{drift}{confounds}{fits}The two coefficients were {smoothing}. "
        "Their angle gave the phase. "
    )


def _filter(err: ErrSettings, windows: list[Iterable[float]], references: list[str]) -> str:
    starts, ends = zip(*windows, strict=True)
    among = {"subject": "a subject's trials", "group": "the means of each subject and condition"}
    text = (
        f"A voxel was selected if more than {_percent(err.min_fraction)} of {among[err.scope]} "
        f"peaked between {span(starts)} and {span(ends)} s after "
        + " or ".join(_ORIGINS[name] for name in references)
    )
    if err.fdr is None:
        return f"{text}. "
    return (
        f"{text}. It also had to respond to the task according to the T² test (Hotelling, 1931), "
        f"at a false discovery rate of {err.fdr:g} (Benjamini and Hochberg, 1995). "
    )


def _modules(modules: ModulesSettings, fwhm: float) -> str:
    adjacent, gap = modules.percolation == "adjacent", gap_in_mm(modules.gap, fwhm)
    least = f"at least {modules.min_size} voxels"
    if modules.atlas:
        rule = f"Modules were the regions of {Path(modules.atlas).name} that retained {least}"
    else:
        count = "Modules" if modules.count == "auto" else f"Up to {modules.count} modules"
        rule = (
            f"{count} of {least} were defined at the largest jumps in the percolation of the "
            f"phase correlation between {'adjacent' if adjacent else 'all'} voxels"
        )
        if adjacent:
            rule += ". They were thresholded at half of their mean response amplitude"
    text = f"{rule}. Each module was limited to {modules.max_voxels:,} voxels. "
    if modules.scope == "group":
        text += "One set of modules was estimated from the pooled trials of all subjects. "
    if gap:
        text += f"Voxels within {gap:g} mm of another module were excluded. "
    return text


def _network(couplings: CouplingsSettings, network: NetworkSettings) -> str:
    constraints = (
        "The couplings were constrained to be non-negative, with a ridge penalty of "
        f"{couplings.ridge:g} between modules. They were estimated by maximum likelihood"
    )
    fit = {
        "montecarlo": f"{constraints} with Monte Carlo sampling",
        "gaussian": f"{constraints} in the model's small-angle (Gaussian) limit",
        "paper": (
            "The couplings were estimated by a fixed number of Monte Carlo gradient ascent steps"
        ),
    }[couplings.method]
    text = "Each node's phases were centred on their circular mean. " if couplings.centre else ""
    text += (
        f"A pairwise maximum-entropy model was fitted to the phases. {fit}. The strongest "
        f"positive couplings were retained as links, up to mean degrees of {network.k_in:g} within "
        f"and {network.k_out:g} between modules. "
    )
    if couplings.method != "paper":
        text += (
            "If a module had too few positive couplings, the pairs with the highest likelihood "
            "gradient supplied the remaining links. "
        )
    return text


def _influence(influence: InfluenceSettings, top_fraction: float) -> str:
    text = (
        "The result was analysed as a robust network of networks. The input of the node with the "
        f"highest CI (radius {influence.radius}) was removed iteratively, until no active cluster "
        f"held more than {_percent(influence.stop_fraction)} of the nodes. Nodes were ranked by "
        f"their order of {influence.rank_by}. The top {_percent(top_fraction)} received a "
        "normalised influence, R_CI, that decreases linearly with rank from 1 to 0. "
    )
    if influence.resamples:
        resamples = counted(influence.resamples, "bootstrap resample")
        text += f"R_CI was averaged over {resamples} of the trials. "
    return text


def _group(settings: Settings, n_tested: int, n_included: int) -> str:
    single = n_included == 1
    text = "" if single else "R_CI was summed over subjects to give the summed CI map. "
    if not n_tested:
        return text
    text += (
        "Surrogate data were generated to preserve the signal that the modules share while "
        "removing the coupling between specific nodes. The responses were regressed on the module "
        "means and on the mean of the other voxels. Each module's residuals were then rotated at "
        "random (Freedman and Lane, 1983; Huh and Jhun, 2001). Excess influence was defined as "
        "R_CI minus that of the surrogate. The connector map was defined as the same difference "
        "for a node's summed couplings to other modules. The logarithm of the response amplitude "
        "was regressed out of both differences within each module. "
    )
    if single:
        return f"{text}Both maps were smoothed. "
    asked, possible = settings.evidence.flips, 2**n_tested
    flips = f"all {possible:,}" if possible <= asked else f"{asked:,}"
    return (
        f"{text}Both maps were smoothed and summed over subjects. Each was tested against the "
        f"surrogate null with a one-sided sign-flip permutation test ({flips} permutations; "
        f"Nichols and Holmes, 2002). P-values were {FWE_CORRECTION}. "
    )


def _percent(share: float) -> str:
    return f"{100 * share:g}%"
