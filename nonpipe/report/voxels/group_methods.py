"""The methods paragraph of the group network."""

from pathlib import Path

from nonpipe.brain.percolation.gap import gap_in_mm
from nonpipe.config.settings import Settings
from nonpipe.report.references import FWE_CORRECTION
from nonpipe.report.summary import Receipt, Row
from nonpipe.report.wording import span
from nonpipe.stages.network.ranking import MIN_PROBABILITY, TOP_SHARE
from nonpipe.stats.permutation import ALPHA


def network_paragraph(
    settings: Settings, network: Receipt, modules: list[Row], timings: list[Row]
) -> str:
    """What follows the fit of the phases. `modules` are the rows of their table."""
    module_settings, degrees = settings.modules, settings.network
    gap = gap_in_mm(module_settings.gap, round(network["smoothing"], 1))
    source = (
        f"The regions of {Path(module_settings.atlas).name}"
        if module_settings.atlas
        else "Percolation of the phase correlation between adjacent voxels, over all trials,"
    )
    starts, ends = zip(*(timing["window"] for timing in timings), strict=True)
    return (
        "A voxel was selected if most subjects covered it and its mean phase lay in the expected "
        f"response range, from {span(starts)} to {span(ends)} s. The subjects' mean responses also "
        "had to differ from zero in a T² test (Hotelling, 1931), at a false discovery rate of "
        f"{settings.group_network.fdr:g} "
        "(Benjamini and Hochberg, 1995). The test's covariance was moderated by the "
        "within-subject covariance. The test accounted for each subject's overall response "
        "amplitude. "
        f"{source} gave {len(modules)} modules with {sum(m['n_voxels'] for m in modules):,} nodes"
        + (f", after excluding voxels within {gap:g} mm of another module. " if gap else ". ")
        + "In each subject and trial, a node's response latency was measured relative to its "
        "module. It was regressed on the module's phase and on the mean signal of the unresponsive "
        "voxels. The residuals were spatially high-pass filtered within each module (14 mm FWHM). "
        "They were correlated across trials between nodes of different modules that lay at least "
        f"{network['least_distance']:.0f} mm apart. The correlations were double-centred, and "
        "adjusted for noise that depends on the nodes' response amplitudes. They were averaged "
        "over subjects. A node's between-module connectivity was the sum of the fourth powers of "
        "its positive correlations. It was tested with a sign-flip permutation test of each "
        f"subject's residuals in each module ({settings.evidence.flips:,} permutations; Nichols "
        f"and Holmes, 2002). P-values were {FWE_CORRECTION}. "
        "The highest correlations were retained as links "
        f"between modules (mean degree {degrees.k_out:g}). Each module kept at least a quarter of "
        "its share of these links. Links within a module were the strongest couplings of a "
        f"maximum-entropy model of its phases (mean degree {degrees.k_in:g}). Nodes were ranked by "
        f"their CI in this network of networks (radius {settings.influence.radius}). The first "
        f"{TOP_SHARE:.0%} of the nodes to be removed were the top influencers. The links between "
        "modules and the ranking were re-estimated in "
        f"{settings.group_network.resamples:,} bootstrap resamples of the subjects. A voxel's "
        "influencer probability was the proportion of resamples with a top influencer within "
        f"{network['fwhm']:.0f} mm. A significant influencer region was defined as a peak with a "
        f"probability of at least {MIN_PROBABILITY} and significant connectivity (p < {ALPHA}, "
        "FWE-corrected)."
    )
