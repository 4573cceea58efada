"""What the parcel analysis has found, and how far that can be trusted, in words."""

from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.plurals import counted
from nonpipe.report.parcels.nodes import NodeTable
from nonpipe.report.summary import Receipt
from nonpipe.report.wording import fixed, joined
from nonpipe.stats.permutation import ALPHA

_VARIANTS = {
    "coarse_modules": "coarse modules",
    "fine_modules": "fine modules",
    "sparse_networks": "sparse networks",
    "dense_networks": "dense networks",
    "global_signal": "global signal regression",
    "other_band": "another frequency band",
}
_GOOD_SAMPLE = 16  # subjects
_GOOD_RELIABILITY = 0.7
_NAMED = 3


def verdict(group: Receipt, nodes: NodeTable) -> str:
    """It leads with the parcels that pass every test."""
    if not nodes.ranked:
        return f"There is no map of the parcels, since {group['reason']}."
    opening, count = f"In {counted(len(group['subjects']), 'subject')},", len(nodes.findings)
    top = joined([nodes.named(place) for place in (nodes.findings or nodes.ranked)[:_NAMED]])
    if not nodes.tests:
        return f"{opening} the most influential parcels are {top}. That is not tested."
    level = f"(p < {ALPHA}, FWE-corrected)"
    if not count:
        leaders = int((nodes.column("p_fwe") < ALPHA).sum())
        but = ", but none also has more than geometry predicts" if leaders else ""
        return (
            f"{opening} {_leading(leaders)}{but} {level}. The highest values, which are only "
            f"descriptive, are those of {top}."
        )
    also = ", and more than geometry predicts" if nodes.tests[1:] else ""
    which = "The most influential of them are" if count > _NAMED else "They are"
    return f"{opening} {_leading(count)}{also} {level}. {'It is' if count == 1 else which} {top}."


def _leading(count: int) -> str:
    if count > 1:
        return f"{counted(count, 'parcel')} have more influence than the rest of their module"
    return f"{count or 'no'} parcel has more influence than the rest of its module"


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
            (f"The map correlates at r = {value} with the one that geometry predicts.", rest)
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
