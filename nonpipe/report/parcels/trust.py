"""What the parcel analysis has found, and how far that can be trusted, in words."""

import numpy as np

from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.plurals import counted
from nonpipe.report.summary import Receipt, Row
from nonpipe.report.wording import fixed, joined, listed_in_order
from nonpipe.stages.parcels.cohort import SUBDIVIDED
from nonpipe.stats.permutation import ALPHA

OTHER_MODULES = {name: source.label for name, source in SOURCES.items()}
OTHER_MODULES[SUBDIVIDED] = "finer modules from the data"
_CLAIMS = {
    "p_fwe": "Influence exceeds that of the rest of the module",
    "p_fwe_spatial": "It exceeds what position predicts",
}
_GOOD_SAMPLE = 16  # subjects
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


def trust(group: Receipt) -> list[tuple[str, str]]:
    """Each point as its lead and its explanation."""
    n, points = len(group["subjects"]), []
    rows = group["tables"].get("reliability", [])
    r = {(row["map"], row["comparison"]): fixed(row["r"]) for row in rows}
    if value := r.get(("influence", "split_half")):
        own = " Each half had its own modules." if SOURCES[group["source"]].is_estimated else ""
        points.append(
            (
                f"The map replicates at r = {value} between halves of the subjects.",
                f"The map of all {n} subjects is more reliable than that of one half.{own}",
            )
        )
    if value := r.get(("influence", "surrogate")):
        halves = r.get(("surrogate", "split_half"))
        points.append(
            (
                f"The map correlates at r = {value} with the one that geometry alone gives.",
                "Parcels at the border between modules rank high wherever correlation falls with "
                "distance." + (f" That map itself replicates at {halves}." if halves else ""),
            )
        )
    if value := r.get(("excess", "split_half")):
        points.append(
            (
                f"The excess over geometry replicates at r = {value}.",
                "This part is specific to the parcels' connections. Report both reliabilities.",
            )
        )
    if value := r.get(("influence", "other_modules")):
        other = OTHER_MODULES[group["other_source"]]
        points.append(
            (
                f"The influence map agrees at r = {value} with the one under {other}.",
                "Influence depends on the modules, so name them when you report it.",
            )
        )
    if n < _GOOD_SAMPLE:
        points.append(
            (
                f"Fewer than {_GOOD_SAMPLE} subjects give an uncertain map.",
                "A single subject's influence is mostly noise, and the tests have little power.",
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
