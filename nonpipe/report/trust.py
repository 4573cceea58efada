"""A plain statement of how far this run's result can be trusted."""

from statistics import median

import numpy as np

from nonpipe.brain.significance import MIN_SUBJECTS
from nonpipe.brain.trials import FEW_TRIALS
from nonpipe.config.settings import Settings
from nonpipe.report.summary import ALPHA, LIKELY, TESTS, Summary
from nonpipe.report.wording import counted, fixed, p_value, span

_MANY_TRIALS = 160  # with fewer, simulated studies get many or most of their links wrong
_LEAST_DICE = 0.5  # below it, halves of the trials disagree on most of the modules' voxels
_LEAST_AGREEMENT = 0.2  # between the maps of two halves


def network_verdict(found: Summary) -> str | None:
    """What the group network shows, if there is one."""
    if not found.network:
        return None
    modules, lead = found.tables["network_modules"], len(found.network["subjects"])
    if not (coupled := [row["n_significant"] for row in modules if row["n_significant"]]):
        return (
            f"In the group network of {lead} subjects, no voxel has significant between-module "
            f"connectivity (lowest FWE-corrected p: {p_value(min(m['p_fwe'] for m in modules))}). "
            "Its influencer regions are therefore not findings."
        )
    return (
        f"In the group network of {lead} subjects, between-module connectivity is significant in "
        f"{counted(sum(coupled), 'voxel')} of {len(coupled)} of the {len(modules)} modules "
        f"(p < {ALPHA}, FWE-corrected). Those hold "
        f"{counted(len(found.influencer_regions), 'influencer region')} with a probability of at "
        f"least {LIKELY}."
    )


def comparisons_verdict(found: Summary) -> str | None:
    """Which comparisons between subjects are significant, if any were made."""
    if not (rows := found.tables.get("comparisons")):
        return None
    names = [f"{row['measure']} by {row['contrast']}" for row in rows if row["n_significant"]]
    return (
        f"Of {counted(len(rows), 'comparison')} between subjects, {len(names) or 'none'} "
        f"{'have' if names[1:] else 'has'} significant voxels (p < {ALPHA}, FWE-corrected within "
        f"each){': ' * bool(names)}{', '.join(names)}."
    )


def verdict(found: Summary, settings: Settings) -> str:
    """What the sum of the subjects' own maps shows, in a sentence or two."""
    n = len(found.tested)
    if not found.included and found.network:
        return "There is no summed CI map, since no subject has a network of its own."
    if not found.included:
        return "There is no map, since every subject was excluded."
    if not found.mapped:
        return "There is no group map. Each subject's own map is below, and is descriptive only."
    if not n:
        cause = (
            "too few trials" if settings.evidence.significance else "evidence.significance is off"
        )
        return f"The summed CI map was not tested ({cause}), so it is descriptive only."
    if n < MIN_SUBJECTS:
        return (
            f"With {counted(n, 'subject')} the summed CI map is descriptive only: "
            f"group inference needs at least {MIN_SUBJECTS}."
        )
    influence, connectors = (int(np.count_nonzero(found.significant(name))) for name in TESTS)
    lowest = p_value(float(found.maps["pfwe"].min()))
    return (
        f"In the summed CI map, influence exceeds the surrogate null in "
        f"{counted(influence, 'voxel')}, at family-wise corrected p < {ALPHA} "
        f"(lowest p: {lowest}). "
        if influence
        else f"In the summed CI map, no voxel's influence exceeds the surrogate null (lowest "
        f"corrected p: {lowest}), so its peaks are no evidence of influencers. "
    ) + f"The connector map has {counted(connectors, 'significant voxel')}."


def doubts(found: Summary, settings: Settings) -> list[str]:
    """Each reason, in this run's own figures, for which a map should not be read."""
    reasons, total = [], len(found.subjects)
    if (dice := found.known("module_dice")) and median(dice) < _LEAST_DICE:
        pooling = found.mapped[1:] and settings.modules.scope == "subject"
        reasons.append(
            "Do not interpret these maps: the modules of odd and of even trials overlap at a Dice "
            f"of only {fixed(median(dice))}, so other trials would give another network. "
            + ("Set modules.scope to group" if pooling else "Add runs")
            + ", or give modules.atlas."
        )
    for row in found.tables.get("reliability", [])[:1]:
        if (r := row["between_subjects"]) is None or r < _LEAST_AGREEMENT:
            cause = "share too few nodes" if r is None else f"correlate only {fixed(r)}"
            reasons.append(
                "Do not interpret the summed CI map's peaks: the maps of halves of the subjects "
                f"{cause}."
            )
    if not found.mapped[1:] and (r := found.known("split_half")) and median(r) < _LEAST_AGREEMENT:
        reasons.append(
            "Do not interpret the peaks of one subject's influence map: its split-half reliability "
            f"is only r = {fixed(median(r))}."
        )
    if 0 < 2 * len(found.included) < total:
        reasons.append(
            f"Do not take these maps for the study's: they rest on {len(found.included)} of its "
            f"{total} subjects."
        )
    gap = settings.modules.gap
    if found.tested and gap != "auto" and gap < settings.phase.smoothing_fwhm:
        reasons.append(
            f"Do not interpret p-values where two modules meet: modules.gap, {gap:g} mm, is less "
            "than the smoothing, which then ties the two sides of a border."
        )
    return reasons


def cautions(found: Summary, settings: Settings) -> list[tuple[str, str]]:
    """What limits the result: for each limit a lead, and the rest with this run's numbers."""
    if not found.included:
        return []
    trials = found.known("n_trials")
    points = [
        (
            "A peak alone is not a finding.",
            "Influence is high deep inside any module, whatever links it to the others. "
            "Only the excess over the surrogate allows for that.",
        ),
        _reliability(found),
    ]
    if settings.modules.scope == "subject" and (few := sum(n < FEW_TRIALS for n in trials)):
        who = "The subject had" if len(trials) == 1 else f"{few} of {len(trials)} subjects had"
        dice = found.known("module_dice")
        overlap = (
            f" Among the same voxels, the modules of odd and even trials overlap at a Dice of "
            f"{fixed(median(dice))}."
            if dice
            else ""
        )
        lead = "The modules rest on few trials."
        points.append((lead, f"{who} fewer than {FEW_TRIALS}.{overlap}"))
    if median(trials) < _MANY_TRIALS:
        links = f"At {span(trials)} trials, expect many or most inferred links to be wrong."
    else:
        links = "Links are statistical couplings, not anatomical connections."
    if fwhm := settings.phase.smoothing_fwhm:
        links += f" Those within a module largely reflect the {fwhm:g} mm smoothing."
    return [*points, ("Do not interpret single links.", links)]


def _reliability(found: Summary) -> tuple[str, str]:
    sentences = []
    if halves := found.known("split_half"):
        which = "It" if len(halves) == 1 else "The median subject's map"
        sentences.append(f"{which} correlates {fixed(median(halves))} between odd and even trials.")
    rows = found.tables.get("reliability", [])
    if between := [row for row in rows if row["between_subjects"] is not None]:
        maps = " and ".join(f"{fixed(row['between_subjects'])} for {row['map']}" for row in between)
        sentences.append(f"Halves of the subjects correlate {maps}.")
    lead = "Read the group, not one subject." if found.mapped[1:] else "One subject's map is noisy."
    return lead, " ".join(sentences) or "This map's reliability was not measured."
