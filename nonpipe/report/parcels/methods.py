"""The methods paragraph of the parcel analysis. It says only what was done in this run."""

from collections.abc import Sequence

from nonpipe import __version__
from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.brain.parcels.resampling import BLOCKS, RESAMPLE_SECONDS
from nonpipe.config.settings import Settings
from nonpipe.plurals import counted
from nonpipe.report.hubs import hub_methods
from nonpipe.report.parcels.trust import variants
from nonpipe.report.summary import Receipt
from nonpipe.report.wording import joined, span
from nonpipe.stages.inputs.matrices import USUAL_T_R
from nonpipe.stages.parcels.anatomy import AAL, SPHERE, ParcelRegions
from nonpipe.study.parcels.matrix_kinds import PHASE, PHRASES
from nonpipe.study.parcels.named_atlases import is_name
from nonpipe.study.parcels.networks import RADIUS
from nonpipe.study.parcels.records import WEIGHTS, Parcels


def parcel_paragraph(
    group: Receipt,
    subjects: list[Receipt],
    parcels: Parcels,
    regions: ParcelRegions,
    settings: Settings,
) -> str:
    atlas = f" of the atlas {parcels.atlas_name}" if parcels.atlas_name else ""
    included = [subject for subject in subjects if not subject["row"]["reason"]]
    excluded = len(subjects) - len(included)
    return (
        f"Collective influence (CI; Morone et al., 2017) was computed with nonpipe {__version__} "
        f"for {len(parcels.names)} parcels{atlas} in "
        f"{counted(len(included), 'simulated subject' if group['simulated'] else 'subject')}. "
        + (f"Another {counted(excluded, 'subject')} had to be excluded. " if excluded else "")
        + _limits(settings)
        + _matrices(included, len(parcels.names))
        + _resamples(group, included[0]["given_as"])
        + _networks(group, settings)
        + _modules(group, parcels)
        + _regions(regions)
        + _statistics(group, settings)
        + _reliability(group, settings)
        + hub_methods(group)
    )


def _limits(settings: Settings) -> str:
    asked, limits = settings.participants, []
    if asked.max_mean_fd:
        limits.append(f"a mean framewise displacement of at most {asked.max_mean_fd:g} mm")
    if asked.min_minutes:
        limits.append(f"at least {asked.min_minutes:g} min of usable data")
    return f"A subject needed {joined(limits)}. " if limits else ""


def _regions(regions: ParcelRegions) -> str:
    if not regions.source:
        return ""
    atlas = regions.source
    atlas = "the AAL atlas (Tzourio-Mazoyer et al., 2002)" if atlas == AAL else atlas
    part = "it" if regions.by_overlap else f"a sphere of {SPHERE} mm radius around its centre"
    return f"Each parcel was named after the region of {atlas} that covered most of {part}. "


def _matrices(subjects: list[Receipt], count: int) -> str:
    rows, given_as = [subject["row"] for subject in subjects], subjects[0]["given_as"]
    if given_as == WEIGHTS:
        sentences = [
            "Each subject's matrix held the weights of direct links, which were averaged over "
            "both directions."
        ]
    elif given_as == PHRASES[PHASE]:
        sentences = ["Each subject's connectivity matrix held phase correlations."]
    elif given_as:
        sentences = [
            f"Each subject's connectivity matrix held {given_as}, and was expressed as the phase "
            "correlation of Gaussian signals."
        ]
    else:
        low, high = subjects[0]["band"]
        removed = list(dict.fromkeys(name for own in subjects for name in own["regressed"]))
        sentences = [
            f"The repetition time was {span((t_r for own in subjects for t_r in own['t_r']), 3)} "
            f"s. Each parcel's mean time series was filtered to {low:g}–{high:g} Hz. Within that "
            f"band, {joined(removed)} {'were' if removed[1:] else 'was'} regressed out."
        ]
        if "the confounds" not in removed:
            sentences.append("No confounds were regressed out at this stage.")
        if any(row["n_censored"] for row in rows):
            sentences.append(
                "Censored volumes were interpolated for the filter, and then discarded."
            )
        sentences.append(
            "The phase was taken from the analytic signal. The phase correlation of two parcels "
            "was the mean cosine of their phase difference over all volumes."
        )
    if any(row["n_runs"] > 1 for row in rows):
        sentences.append("A subject's runs were pooled.")
    if any(row["n_parcels"] < count for row in rows):
        lack = "any link" if given_as == WEIGHTS else "a signal"
        sentences.append(f"Parcels without {lack} in a subject were left out for that subject.")
    return " ".join(sentences) + " "


def _resamples(group: Receipt, given_as: str) -> str:
    rows = [row for row in group["tables"]["subjects"] if row["n_resamples"]]
    counts = sorted({row["n_resamples"] for row in rows})
    count = f"{counts[0]} to " if counts[1:] else ""
    amount = f"of {RESAMPLE_SECONDS // 60} minutes, or of the subject's data if those were shorter"
    if given_as == WEIGHTS:
        return f"Each subject had {counted(counts[-1], 'network')} at each density. "
    text = f"Each subject's data gave {count}{counted(counts[-1], 'resample')},"
    if not given_as:
        return (
            f"{text} by a circular block bootstrap. A resample had {BLOCKS} blocks, and the "
            f"degrees of freedom {amount}. "
        )
    text += " by drawing Gaussian signals with the matrix's correlations. "
    if rows[0]["n_volumes"] is None:
        return f"{text}The scans were assumed to have lasted {RESAMPLE_SECONDS // 60} minutes. "
    if rows[0]["degrees_of_freedom"] is None:
        text += f"The repetition time was assumed to be {USUAL_T_R:g} s. "
    return f"{text}A resample had the degrees of freedom {amount}. "


def _networks(group: Receipt, settings: Settings) -> str:
    parcels, source = settings.parcels, SOURCES[group["source"]]
    if group["are_weights"]:
        clustered = "the weights, normalised by the parcels' strengths"
        links = "The highest weights"
    else:
        clustered = "another resample of the same subject"
        estimator = {
            "gaussian": "in its small-angle (Gaussian) limit",
            "montecarlo": "by Monte Carlo sampling",
        }[parcels.couplings]
        if source.is_fixed:
            estimator += f", with a ridge penalty of {settings.couplings.ridge:g} between modules"
        links = (
            "A pairwise maximum-entropy model with non-negative couplings was fitted to each "
            f"resample {estimator}. The strongest couplings"
        )
    count = len(group["tables"]["module_table"])
    return (
        f"{source.methods.format(count=count, clustered=clustered)} {links} were retained "
        "as links, at each "
        f"combination of a mean degree of {_numbers(parcels.k_in)} within modules and "
        f"{_numbers(parcels.k_out)} between them. Each network was analysed as a robust network of "
        "networks, by iteratively removing the input of the parcel with the highest CI (radius "
        f"{settings.influence.radius}). The first {100 * settings.map.top_fraction:g}% of the "
        "parcels received a normalised influence, R_CI, that decreases linearly with rank from 1 "
        "to 0. A subject's influence was its mean R_CI over the networks. "
    )


def _modules(group: Receipt, parcels: Parcels) -> str:
    """Those that describe the result."""
    count, text = len(group["tables"]["module_table"]), ""
    if not group["shows_networks"]:
        return (
            f"The result was described by {count} consensus modules. They were found by Ward's "
            "method, from how often the same clustering of the subjects' matrices joined each pair "
            "of parcels. "
        )
    if not SOURCES[group["source"]].is_fixed:
        text = f"The result was described by the atlas's {count} networks. "
    if origin := parcels.network_source:
        origin = "the networks of Yeo et al., 2011" if is_name(origin) else origin
        part = "each parcel" if parcels.image else f"a {RADIUS:g} mm sphere around each centre"
        text += f"The networks were assigned by the overlap of {part} with an image ({origin}). "
    return text


def _statistics(group: Receipt, settings: Settings) -> str:
    if len(group["subjects"]) < 2:
        return ""
    nodes, count = group["tables"]["nodes"], f"{settings.evidence.flips:,}"
    text = (
        "The group map was the mean over subjects, with 95% percentile bootstrap confidence "
        "intervals. Whether a parcel led its module was tested by permuting each subject's values "
        f"within the modules ({count} permutations). "
    )
    if not group["shows_networks"]:
        text += "The result also had to hold within a finer consensus. "
    if any(row["excess"] is not None for row in nodes):
        modules = "modules" if group["shows_networks"] else "finer modules"
        text += (
            "To predict the influence from geometry, the mean phase correlation was modelled from "
            f"each pair's {modules}, its Euclidean distance and a noise factor for each parcel, "
            "which was estimated from the parcel's neighbours. Each subject's surrogate had this "
            "model in place of the group mean, and was analysed like the data. The excess was the "
            "influence minus that of the surrogates. "
        )
    if any(row["p_fwe_spatial"] is not None for row in nodes):
        text += (
            "The excess was tested against the standard error of two "
            f"independent samples, by a multiplier bootstrap ({count} resamples). "
        )
    elif any(row["excess"] is not None for row in nodes):
        text += "There were too few subjects to test the excess. "
    return text + (
        "P-values were one-sided, and corrected for the family-wise error over parcels by the "
        "step-down maximum statistic (Westfall and Young, 1993). "
    )


def _reliability(group: Receipt, settings: Settings) -> str:
    rows, text = group["tables"].get("reliability", []), ""
    splits = {row["map"]: row["n_splits"] for row in rows if row["n_splits"]}
    if "influence" in splits:
        text = (
            "Reliability was the correlation between the maps of two halves of the subjects, in "
            f"{counted(splits['influence'], 'random split')}"
            + (f" ({splits['excess']} for the excess). " if "excess" in splits else ". ")
        )
    if "subject" in splits:
        text += (
            "The first and the second half of each subject's volumes were also analysed "
            "separately, which gave its own reliability and confidence intervals. "
        )
    elif len(group["subjects"]) == 1 and group["tables"]["nodes"][0]["upper"] is not None:
        text += "Confidence intervals came from two draws with half of the degrees of freedom. "
    if names := list(variants(group)):
        if SOURCES[group["source"]].is_fixed:
            text += (
                "The coarse and the fine modules were those of an ensemble of partitions, by "
                "spectral clustering (Ng et al., 2002). "
            )
        text += (
            "A parcel's persistence was the share of these variants in which it was among the top "
            f"{100 * settings.map.top_fraction:g}%: {joined(names)}. "
        )
    return text


def _numbers(values: Sequence[float]) -> str:
    return joined([f"{value:g}" for value in sorted(values)], "or")
