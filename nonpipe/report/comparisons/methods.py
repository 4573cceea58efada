"""The methods paragraph of the comparisons. It says only what was done in this run."""

from collections.abc import Iterator, Sequence

from nonpipe.config.settings import Settings
from nonpipe.report.comparisons.results import label_of
from nonpipe.report.references import FWE_CORRECTION
from nonpipe.report.summary import Receipt
from nonpipe.report.wording import joined
from nonpipe.stages.comparisons.differences import Difference
from nonpipe.stages.comparisons.joint import ParcelDifference
from nonpipe.study.parcels.records import WEIGHTS
from nonpipe.study.parcels.subjects import HAEMODYNAMIC_DELAY
from nonpipe.study.problems import once

_DEFINITIONS = {
    "connectivity": "A parcel's connectivity was its mean {} with the parcels of other modules.",
    "q_infl": "q_infl was the share of parcels whose removal by CI fragmented a network.",
    "q_rand": "q_rand was the share of parcels whose random removal fragmented a network.",
}


def _amounts(subjects: Sequence[Receipt]) -> str:
    """How the sentence on the compared networks ends."""
    first = next((own for own in subjects if own.get("given_as")), None)
    if not first:
        return ", and were estimated from data with the same effective degrees of freedom."
    if first["given_as"] == WEIGHTS:
        return "."
    if not first["row"]["n_volumes"]:
        return ". The matrices were taken to rest on equal amounts of data."
    return (
        ". A matrix from more data than others was estimated again from Gaussian signals, so that "
        "all had the same effective degrees of freedom."
    )


def comparison_paragraph(
    receipt: Receipt, found: list[Difference], subjects: Sequence[Receipt], settings: Settings
) -> str:
    asked, tests = settings.participants, receipt["tests"]
    measures = {
        "parcels": once([label_of(t["measure"]) for t in tests if t["analysis"] != "voxels"]),
        "voxels": once([t["measure"] for t in tests if t["analysis"] == "voxels"]),
    }
    sentences = [
        f"A linear model was fitted for each design ({'; '.join(receipt['designs'].values())}).",
        *(f"In {k}, it was fitted to {joined(v)}." for k, v in measures.items() if v),
    ]
    are_weights = any(own.get("given_as") == WEIGHTS for own in subjects)
    quantity = "weight" if are_weights else "phase correlation"
    sentences += [
        _DEFINITIONS[k].format(quantity) for k in measures["parcels"] if k in _DEFINITIONS
    ]
    if any(row["n_other"] for row in receipt["tables"].get("groups", [])):
        sentences.append("Subjects that lacked a value or usable data were left out of a test.")
    if asked.within:
        sentences.append(
            f"Each subject was measured in each {asked.within} on the same nodes, and entered a "
            "test through a weighted sum of those measures."
        )
    if asked.within == "condition" and measures["parcels"]:
        sentences.append(
            f"In parcels, a condition's volumes followed its events by {HAEMODYNAMIC_DELAY:g} s."
        )
    if measures["parcels"]:
        sentences.append(
            f"All networks that were compared had the same parcels{_amounts(subjects)}"
        )
    if "connectivity" in measures["voxels"]:
        sentences.append(
            "For the connectivity of voxels, a node's statistic was the sum of the fourth powers "
            "of its pairs' effects."
        )
    sentences += _rearrangements(found, settings.evidence.flips)
    if asked.family:
        sentences.append("Families were rearranged as wholes (Winkler et al., 2015).")
    sentences.append(f"Within each map, the p-values were {FWE_CORRECTION}.")
    return " ".join([*sentences, *(_of_levels(receipt, settings) if measures["parcels"] else ())])


def _rearrangements(found: list[Difference], count: int) -> Iterator[str]:
    yield "The statistics allowed for unequal variances."
    method = "of the residuals (Freedman and Lane, 1983; Winkler et al., 2014)"
    if any(test.design.column or test.design.is_omnibus for test in found):
        yield (
            f"Two-sided p-values were obtained from {count:,} permutations and as many sign flips "
            f"{method}, and the higher p-value was kept."
        )
    else:
        yield f"Two-sided p-values were obtained from {count:,} sign flips {method}."
    if any(
        test.is_bootstrapped if isinstance(test, ParcelDifference) else test.design.groups
        for test in found
    ):
        yield (
            "Where the groups' variances differed, a result also had to pass a bootstrap within "
            "the groups."
        )


def _of_levels(receipt: Receipt, settings: Settings) -> Iterator[str]:
    rows, asked = receipt["tables"]["comparisons"], settings.participants
    levels = {
        "whole_brain": "the whole brain",
        "networks": "each network",
        "network_pairs": "each pair of networks",
        "parcels": "each parcel",
    }
    tested = {row["analysis"] for row in rows}
    if names := [text for name, text in levels.items() if name in tested]:
        yield f"The contrasts were tested in {joined(names)}."
    if "edges" in tested:
        yield (
            "Edges were tested by the network-based statistic (Zalesky et al., 2010), with a "
            f"threshold of |t| = {asked.edge_threshold:g} and each component's intensity."
        )
    yield (
        "The reported p-values were also corrected across all measures and levels of a contrast, "
        "by the lowest p-value under each permutation. False discovery rates were estimated from "
        "the same permutations (Storey and Tibshirani, 2003)."
    )
    if "sites" in receipt["tables"]:
        yield "Each significant effect was estimated again with each site left out in turn."
    if any(row.get("n_beyond") is not None for row in rows):
        yield (
            "An effect counted as one beyond the whole brain's if it was significant within its "
            "map both after subtracting the whole brain's value, and with that as a covariate."
        )
