"""The report's verdicts, warnings and limitations, from this run's results."""

from statistics import median

import numpy as np

from nonpipe.brain.trials import FEW_TRIALS
from nonpipe.config.settings import Settings
from nonpipe.export.notes import too_few_subjects
from nonpipe.plurals import counted
from nonpipe.report.summary import TESTS, Row, Summary
from nonpipe.report.wording import fixed, joined, p_value, span
from nonpipe.stages.network.ranking import MIN_PROBABILITY
from nonpipe.stats.permutation import ALPHA, MIN_SUBJECTS

_MANY_TRIALS = 160  # with fewer, simulated studies get many or most of their links wrong
_TOO_MANY = 0.5  # of the nodes, for their significance to set any apart
_MIN_DICE = 0.5  # below it, odd and even trials disagree on most of the modules' voxels
_MIN_RELIABILITY = 0.2  # split-half correlation of a map


def network_verdict(summary: Summary) -> str | None:
    """What the group network shows, if there is one."""
    if not summary.network:
        return None
    modules, n = summary.tables["network_modules"], len(summary.network["subjects"])
    if not (counts := [row["n_significant"] for row in modules if row["n_significant"]]):
        return (
            f"In the group network of {n} subjects, no voxel has significant between-module "
            f"connectivity (lowest FWE-corrected p: {p_value(min(m['p_fwe'] for m in modules))}). "
            "There is therefore no significant influencer region."
        )
    return (
        f"In the group network of {n} subjects, between-module connectivity is significant in "
        f"{counted(sum(counts), 'voxel')} ({_significant_share(modules):.0%} of its nodes), in "
        f"{len(counts)} of the {len(modules)} modules "
        f"(p < {ALPHA}, FWE-corrected). The network has "
        f"{counted(len(summary.influencer_regions), 'significant influencer region')} "
        f"(p < {ALPHA} and probability ≥ {MIN_PROBABILITY})."
    )


def _significant_share(modules: list[Row]) -> float:
    return float(sum(m["n_significant"] for m in modules) / sum(m["n_voxels"] for m in modules))


def verdict(summary: Summary, settings: Settings) -> str:
    """What the summed CI map shows."""
    n = len(summary.tested)
    if not summary.included and summary.network:
        return "There is no summed CI map, since no single-subject network could be estimated."
    if not summary.included:
        return "There is no map, since every subject was excluded."
    if not summary.mapped:
        return "There is no group map. The single-subject maps below are descriptive only."
    if not n:
        cause = (
            "too few trials" if settings.evidence.significance else "evidence.significance is off"
        )
        return f"The {summary.map_name} was not tested ({cause}), so it is descriptive only."
    if n < MIN_SUBJECTS:
        return too_few_subjects(n, len(summary.mapped))
    influence, connectors = (int(np.count_nonzero(summary.significant(name))) for name in TESTS)
    lowest = p_value(float(summary.maps["pfwe"].min()))
    return (
        "In the summed CI map, collective influence exceeds the surrogate null in "
        f"{counted(influence, 'voxel')} (p < {ALPHA}, FWE-corrected; lowest p: {lowest}). "
        if influence
        else "In the summed CI map, no voxel's influence exceeds the surrogate null (lowest "
        f"FWE-corrected p: {lowest}). Its peaks therefore give no evidence of influencers. "
    ) + f"The connector map has {counted(connectors, 'significant voxel')}."


def doubts(summary: Summary, settings: Settings) -> list[str]:
    """A warning for each result of this run that makes a map uninterpretable."""
    reasons, total = [], len(summary.subjects)
    modules = summary.tables.get("network_modules")
    if modules and (share := _significant_share(modules)) > _TOO_MANY:
        reasons.append(
            f"Do not single out a region by its p-value: the connectivity is significant in "
            f"{share:.0%} of the group network's nodes. That shows only that the modules are not "
            "coupled as mere wholes. Compare the regions by their probability and their damage."
        )
    if (dice := summary.column_values("module_dice")) and median(dice) < _MIN_DICE:
        pooling = summary.mapped[1:] and settings.modules.scope == "subject"
        reasons.append(
            "Do not interpret these maps: the modules have low split-half reliability "
            f"(Dice = {fixed(median(dice))} between odd and even trials). Other trials would give "
            "a different network. "
            + ("Set modules.scope to group" if pooling else "Add runs")
            + ", or give modules.atlas."
        )
    for row in summary.tables.get("reliability", [])[:1]:
        if (r := row["between_subjects"]) is None or r < _MIN_RELIABILITY:
            cause = (
                "the subjects share too few nodes to estimate its split-half reliability"
                if r is None
                else f"its split-half reliability across subjects is low (r = {fixed(r)})"
            )
            reasons.append(f"Do not interpret the summed CI map's peaks: {cause}.")
    split_half = summary.column_values("split_half")
    if not summary.mapped[1:] and split_half and median(split_half) < _MIN_RELIABILITY:
        reasons.append(
            "Do not interpret the peaks of one subject's CI map: its split-half reliability "
            f"is low (r = {fixed(median(split_half))})."
        )
    if 0 < 2 * len(summary.included) < total:
        reasons.append(
            "Do not generalise these maps to the whole study: they include only "
            f"{len(summary.included)} of its {total} subjects."
        )
    return reasons


def cautions(summary: Summary, settings: Settings) -> list[tuple[str, str]]:
    """The limitations. Each has a lead sentence, and details with this run's numbers."""
    if not summary.included:
        return []
    trials = summary.column_values("n_trials")
    points = [
        (
            "A peak alone is not evidence of an influencer.",
            "Influence is high in the centre of any module, whether or not modules are coupled. "
            "Only the test against the surrogate null controls for this.",
        ),
        _reliability(summary),
    ]
    if settings.modules.scope == "subject" and (few := sum(n < FEW_TRIALS for n in trials)):
        who = "The subject had" if len(trials) == 1 else f"{few} of {len(trials)} subjects had"
        dice = summary.column_values("module_dice")
        overlap = (
            " Within the same voxels, the modules from odd and even trials overlap with a Dice "
            f"coefficient of {fixed(median(dice))}."
            if dice
            else ""
        )
        lead = "The modules are estimated from few trials."
        points.append((lead, f"{who} fewer than {FEW_TRIALS} trials.{overlap}"))
    if median(trials) < _MANY_TRIALS:
        links = f"With {span(trials)} trials, many or most inferred links are likely to be wrong."
    else:
        links = "Links are statistical couplings, not anatomical connections."
    if fwhm := settings.phase.smoothing_fwhm:
        links += f" Links within a module largely reflect the {fwhm:g} mm smoothing."
    return [*points, ("Do not interpret single links.", links)]


def _reliability(summary: Summary) -> tuple[str, str]:
    sentences = []
    if split_half := summary.column_values("split_half"):
        whose = "Its" if len(split_half) == 1 else "The subjects' median"
        sentences.append(
            f"{whose} split-half reliability is r = {fixed(median(split_half))} "
            "(odd versus even trials)."
        )
    rows = summary.tables.get("reliability", [])
    if maps := [
        f"r = {fixed(row['between_subjects'])} for the {row['map']} map"
        for row in rows
        if row["between_subjects"] is not None
    ]:
        sentences.append(f"Split-half reliability across subjects is {joined(maps)}.")
    lead = (
        "Single-subject maps are too noisy to interpret."
        if summary.mapped[1:]
        else "A single-subject map is noisy."
    )
    return lead, " ".join(sentences) or "This map's reliability was not measured."
