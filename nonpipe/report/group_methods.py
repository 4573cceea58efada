"""The methods paragraphs of the group network and of the comparisons between subjects."""

from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.group.group_network import TOP_SHARE
from nonpipe.report.summary import ALPHA, LIKELY, Receipt, Row

_CORRECTION = "corrected for the family-wise error by the step-down maximum statistic"


def network_paragraph(settings: Settings, network: Receipt, modules: list[Row]) -> str:
    """What follows the fit of the phases. `modules` are the rows of their table."""
    asked, degrees = settings.modules, settings.network
    gap = settings.phase.smoothing_fwhm if asked.gap == "auto" else asked.gap
    source = (
        f"The regions of {Path(asked.atlas).name}"
        if asked.atlas
        else "Percolation of the phase correlation between adjacent voxels, over all trials,"
    )
    return (
        "A voxel was selected if most subjects covered it, if its mean phase lay in the expected "
        "response range, and if the subjects' mean responses differed from zero by a T² test "
        "(Hotelling, 1931) whose covariance was moderated by that within subjects, at a false "
        f"discovery rate of {settings.group_network.fdr:g} (Benjamini and Hochberg, 1995). The "
        "test allowed for each subject's overall response amplitude. "
        f"{source} gave {len(modules)} modules with {sum(m['n_voxels'] for m in modules):,} nodes"
        + (f", after voxels within {gap:g} mm of another module were left out. " if gap else ". ")
        + "In each subject, a node's lag behind its module in each trial was regressed on the "
        "module's phase and on the mean signal of the unresponsive voxels. The residuals were "
        "high-pass filtered within each module (14 mm FWHM). They were "
        "correlated between nodes of different modules that lay at least "
        f"{network['least_distance']:.0f} mm apart, and the correlations were averaged over "
        "subjects. A node's between-module connectivity was the sum of the fourth powers of its "
        f"positive correlations. It was tested with {settings.evidence.flips:,} sign flips of each "
        f"subject's residuals in each module (Nichols and Holmes, 2002), and {_CORRECTION} "
        "(Westfall and Young, 1993). The highest correlations became the links between modules "
        f"(mean degree {degrees.k_out:g}), and each module kept at least a quarter of its share of "
        "them. The strongest couplings of a maximum-entropy model of each module's phases became "
        f"the links within it (mean degree {degrees.k_in:g}). Nodes were ranked by their CI in "
        f"this network of networks (radius {settings.influence.radius}). A voxel's influencer "
        f"probability was the share of {settings.group_network.resamples:,} bootstrap resamples of "
        f"the subjects in which one of the first {TOP_SHARE:.0%} of the nodes to be removed lay "
        f"within {network['fwhm']:.0f} mm of it. The resamples varied the links between modules. "
        f"A peak of that probability counted as an influencer region if it reached {LIKELY} and "
        f"its connectivity was significant (p < {ALPHA})."
    )


def comparisons_paragraph(settings: Settings, designs: list[str]) -> str:
    return (
        f"Subjects were compared by a linear model for each variable ({'; '.join(designs)}). "
        "A subject with a missing value was left out. "
        "The measures were the phase and amplitude of the mean response and the smoothed R_CI, in "
        "the voxels that responded on average, and the between-module correlations of the group "
        "network. For those, a node's statistic was the sum of the fourth powers of its pairs' "
        "effects. Except for R_CI, each subject was weighted by the inverse of its residual "
        "variance, pooled over voxels. Two-sided p-values came from "
        f"{settings.evidence.flips:,} permutations of the variable's residuals from the "
        f"covariates, and were {_CORRECTION} (Westfall and Young, 1993) within each map."
    )
