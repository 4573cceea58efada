"""The methods paragraph of the parcel analysis. It says only what was done in this run."""

from collections.abc import Sequence

from nonpipe import __version__
from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.config.settings import Settings
from nonpipe.plurals import counted
from nonpipe.report.parcels.trust import OTHER_MODULES
from nonpipe.report.summary import Receipt
from nonpipe.report.wording import joined
from nonpipe.study.parcels.matrix_kinds import PHASE, PHRASES
from nonpipe.study.parcels.records import WEIGHTS, Parcels


def parcel_paragraph(
    group: Receipt, subjects: list[Receipt], parcels: Parcels, settings: Settings
) -> str:
    included = [subject for subject in subjects if not subject["row"]["reason"]]
    excluded = len(subjects) - len(included)
    return (
        f"Collective influence (CI; Morone et al., 2017) was computed with nonpipe {__version__} "
        f"for {len(parcels.names)} parcels ({parcels.source}) in "
        f"{counted(len(included), 'simulated subject' if group['simulated'] else 'subject')}. "
        + (f"Another {counted(excluded, 'subject')} had to be excluded. " if excluded else "")
        + _matrices(included, len(parcels.names))
        + _networks(group, settings)
        + _statistics(group, settings)
    ).strip()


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
            f"Each parcel's mean time series was filtered to {low:g}–{high:g} Hz. Within that "
            f"band, {joined(removed)} {'were' if removed[1:] else 'was'} regressed out."
        ]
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


def _networks(group: Receipt, settings: Settings) -> str:
    parcels, source = settings.parcels, SOURCES[group["source"]]
    if group["are_weights"]:
        component = "what the parcels' strengths predict (Newman, 2004)"
        links = "The highest weights"
    else:
        component = "its leading eigenvector (MacMahon and Garlaschelli, 2015)"
        estimator = {
            "gaussian": "in its small-angle (Gaussian) limit",
            "montecarlo": "by Monte Carlo sampling",
        }[parcels.couplings]
        if not source.is_estimated:
            estimator += f", with a ridge penalty of {settings.couplings.ridge:g} between modules"
        links = (
            "A pairwise maximum-entropy model with non-negative couplings was fitted to each "
            f"subject {estimator}. The strongest couplings"
        )
    count = len(group["tables"]["module_table"])
    return (
        f"{source.methods.format(count=count, global_component=component)} {links} were retained "
        "as links, at each "
        f"combination of a mean degree of {_numbers(parcels.k_in)} within modules and "
        f"{_numbers(parcels.k_out)} between them. Each network was analysed as a robust network of "
        "networks, by iteratively removing the input of the parcel with the highest CI (radius "
        f"{settings.influence.radius}). The first {100 * settings.map.top_fraction:g}% of the "
        "parcels received a normalised influence, R_CI, that decreases linearly with rank from 1 "
        "to 0. A subject's influence was its mean R_CI over the networks. "
    )


def _statistics(group: Receipt, settings: Settings) -> str:
    if len(group["subjects"]) < 2:
        return ""
    nodes, count = group["tables"]["nodes"], f"{settings.evidence.flips:,}"
    text = (
        "The group map was the mean over subjects, with 95% percentile bootstrap confidence "
        "intervals. Whether a parcel led its module was tested by permuting each subject's values "
        f"within the modules ({count} permutations). "
    )
    if is_estimated := SOURCES[group["source"]].is_estimated:
        text += (
            "The result also had to hold under two of the partitions from fewer subjects, and "
            "within the subdivided modules. "
        )
    if any(row["excess"] is not None for row in nodes):
        modules = "subdivided modules" if is_estimated else "modules"
        text += (
            "For a spatial null, the mean phase correlation was modelled from each pair's "
            f"{modules}, its Euclidean distance and a noise factor for each parcel. "
            "Each subject's surrogate "
            "had this model in place of the group mean, and was analysed like the data. "
        )
    if any(row["p_fwe_spatial"] is not None for row in nodes):
        text += (
            "The excess over the surrogates was tested against the standard error of the "
            f"influence, by a multiplier bootstrap ({count} resamples). "
        )
    text += (
        "P-values were one-sided, and corrected for the family-wise error over parcels by the "
        "step-down maximum statistic (Westfall and Young, 1993). "
    )
    if group["other_source"]:
        text += (
            f"Reliability was the correlation between the maps of two halves of the subjects, in "
            f"{counted(settings.parcels.splits, 'random split')}. The map was also compared with "
            f"that under {OTHER_MODULES[group['other_source']]}."
        )
    return text


def _numbers(values: Sequence[float]) -> str:
    return joined([f"{value:g}" for value in sorted(values)], "or")
