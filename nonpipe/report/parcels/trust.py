"""What the parcel analysis has found, and how far that can be trusted, in words."""

import numpy as np

from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.plurals import counted
from nonpipe.report.summary import Receipt, Row
from nonpipe.report.wording import fixed, joined, listed_in_order
from nonpipe.stats.permutation import ALPHA

_VARIANTS = {
    "coarse_modules": "coarse modules",
    "fine_modules": "fine modules",
    "sparse_networks": "sparse networks",
    "dense_networks": "dense networks",
    "global_signal": "global signal regression",
    "other_band": "another frequency band",
}
_CLAIMS = {
    "p_fwe": "Influence exceeds that of the rest of the module",
    "p_fwe_spatial": "It exceeds what position predicts",
}
_GOOD_SAMPLE = 16  # subjects
_GOOD_RELIABILITY = 0.7
_OUTLYING = 4.5  # median absolute deviations, which are about three standard deviations


def verdict(group: Receipt, nodes: list[Row]) -> str:
    """`nodes` are ranked."""
    if not nodes:
        return f"There is no map of the parcels, since {group['reason']}."
    top = joined([row["name"] for row in nodes[:3]])
    text = (
        f"In {counted(len(group['subjects']), 'subject')}, the most influential parcels are {top}."
    )
    for column, claim in _CLAIMS.items():
        if p_values := [row[column] for row in nodes if row[column] is not None]:
            count = sum(p < ALPHA for p in p_values)
            where = counted(count, "parcel") if count else "no parcel"
            text += f" {claim} in {where} (p < {ALPHA}, FWE-corrected)."
    passing = [row["name"] for row in nodes if passes_both(row)]
    if passing:
        text += f" Both tests are significant in {listed_in_order(passing, 5)}."
    return text


def passes_both(row: Row) -> bool:
    return all(row[column] is not None and row[column] < ALPHA for column in _CLAIMS)


def variants(group: Receipt) -> dict[str, float]:
    """The map's correlation with that of each variant, by the variant's name in words."""
    names = dict(_VARIANTS)
    if group["other_source"]:
        names["other_modules"] = SOURCES[group["other_source"]].label
    rows = group["tables"].get("reliability", [])
    return {names[row["comparison"]]: row["r"] for row in rows if row["comparison"] in names}


def trust(group: Receipt) -> list[tuple[str, str]]:
    """Each point as its lead and its explanation."""
    rows, n = group["tables"].get("reliability", []), len(group["subjects"])
    r = {(row["map"], row["comparison"]): row["r"] for row in rows}
    points = _of_the_group(r) if n > 1 else [_of_one_person(r.get(("subject", "split_half")))]
    if others := variants(group):
        lowest, highest = fixed(min(others.values())), fixed(max(others.values()))
        nodes = group["tables"]["nodes"]
        span = lowest if lowest == highest else f"{lowest} to {highest}"
        each = joined([f"{fixed(value)} under {name}" for name, value in others.items()])
        steady = sum(row["persistence"] == 1 for row in nodes)
        points.append(
            (
                f"The map correlates at r = {span} with "
                f"{counted(len(others), 'variant')} of the analysis.",
                f"The correlations are {each}. The "
                f"top influencers of all of them share {counted(steady, 'parcel')}.",
            )
        )
    if 1 < n < _GOOD_SAMPLE:
        points.append(
            (
                f"Fewer than {_GOOD_SAMPLE} subjects give an uncertain map.",
                "The tests then have little power.",
            )
        )
    return points


def _of_one_person(halves: float | None) -> tuple[str, str]:
    if halves is None:
        return (
            "The reliability of this person's map is not known.",
            "To estimate it needs time series and evidence.reliability. A personal map needs "
            "about 40 minutes of data.",
        )
    whole = 2 * max(halves, 0) / (1 + max(halves, 0))
    advice = "That is enough to describe this person."
    if whole < _GOOD_RELIABILITY:
        advice = "That is too low to interpret single parcels. About 40 minutes of data are needed."
    return (
        f"This person's map replicates at r = {fixed(halves)} between halves of the data.",
        f"By the Spearman–Brown formula, the map of all data has a reliability of {fixed(whole)}. "
        f"{advice} Halves of one session agree better than separate sessions do.",
    )


def _of_the_group(values: dict[tuple[str, str], float]) -> list[tuple[str, str]]:
    r, points = {key: fixed(value) for key, value in values.items()}, []
    if value := r.get(("influence", "split_half")):
        points.append(
            (
                f"The map replicates at r = {value} between halves of the subjects.",
                "Each half has fewer subjects than the map itself, and so is less reliable.",
            )
        )
    if own := r.get(("subject", "split_half")):
        lead = f"A subject's own map replicates at r = {own} between halves of its data."
        rest = "A personal map needs about 40 minutes of data."
        if value := r.get(("differences", "split_half")):
            lead, rest = (
                f"Differences between subjects replicate at r = {value} in the average parcel.",
                f"That limits any correlation with a trait. {lead}",
            )
        points.append((lead, rest))
    if value := r.get(("influence", "surrogate")):
        rest = "Parcels between modules rank high wherever correlation falls with distance."
        if halves := r.get(("surrogate", "split_half")):
            rest += f" That map itself replicates at {halves}."
        points.append(
            (f"The map correlates at r = {value} with the one that geometry alone gives.", rest)
        )
    if value := r.get(("excess", "split_half")):
        points.append(
            (
                f"The excess over geometry replicates at r = {value}.",
                "It is high where a parcel's distant connections exceed what its near ones "
                "predict. Report both reliabilities.",
            )
        )
    if value := r.get(("influence", "mean_correlation")):
        points.append(
            (
                f"The map correlates at r = {value} with the parcels' mean connectivity.",
                "A noisy parcel has weak connections, and so it has little influence.",
            )
        )
    return points


def outlying_subjects(rows: list[Row]) -> list[str]:
    """Those whose similarity to the others is far below the usual one."""
    known = {row["subject"]: row["similarity"] for row in rows if row["similarity"] is not None}
    if len(known) < 5:
        return []
    usual = np.median(values := list(known.values()))
    spread = max(float(np.median(np.abs(values - usual))), 0.03)
    return [label for label, value in known.items() if value < usual - _OUTLYING * spread]
