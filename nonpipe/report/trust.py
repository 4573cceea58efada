"""A plain statement of how far this run's result can be trusted."""

from statistics import median

import numpy as np

from nonpipe.brain.significance import MIN_SUBJECTS
from nonpipe.brain.trials import FEW_TRIALS
from nonpipe.config.settings import Settings
from nonpipe.report.summary import ALPHA, Summary
from nonpipe.report.wording import counted, fixed, p_value, span

_MANY_TRIALS = 160  # with fewer, simulated studies get many or most of their links wrong


def verdict(found: Summary) -> str:
    """What the run shows, in a sentence or two."""
    n = len(found.mapped)
    if not found.included:
        return "There is no map, since every subject was excluded."
    if not n:
        return "There is no group map. Each subject's own map is below, and is only a description."
    if "pfwe" not in found.maps:
        return "The map was not tested (evidence.significance is off), so it is only a description."
    if n < MIN_SUBJECTS:
        return (
            f"With {counted(n, 'subject')} the map is only a description: "
            f"a test of it takes at least {MIN_SUBJECTS}."
        )
    lowest = p_value(float(found.maps["pfwe"].min()))
    if voxels := np.count_nonzero(found.significant):
        return (
            f"Influence exceeds that of shuffled trials in {counted(int(voxels), 'voxel')}, "
            f"at corrected p < {ALPHA} (lowest p: {lowest})."
        )
    return (
        f"No voxel has more influence than shuffled trials give (lowest corrected p: {lowest}). "
        "The map's peaks are no evidence of influencers."
    )


def cautions(found: Summary, settings: Settings) -> list[tuple[str, str]]:
    """What limits the result: for each limit a lead, and the rest with this run's numbers."""
    if not found.included:
        return []
    trials = found.known("n_trials")
    points = [
        (
            "A peak alone is not a finding.",
            "Influence is high deep inside any module, whatever links it to the others. "
            "Only the excess over shuffled trials allows for that.",
        ),
        _steadiness(found),
    ]
    if few := sum(count < FEW_TRIALS for count in trials):
        who = "The subject had" if len(trials) == 1 else f"{few} of {len(trials)} subjects had"
        dice = found.known("module_dice")
        overlap = (
            f" Those of odd and even trials overlap at a Dice of {fixed(median(dice))}."
            if dice
            else ""
        )
        points.append(("Modules are unsteady.", f"{who} fewer than {FEW_TRIALS} trials.{overlap}"))
    if median(trials) < _MANY_TRIALS:
        links = f"At {span(trials)} trials, expect many or most inferred links to be wrong."
    else:
        links = "Links are statistical couplings, not anatomical connections."
    if fwhm := settings.phase.smoothing_fwhm:
        links += f" Those within a module largely reflect the {fwhm:g} mm smoothing."
    return [*points, ("Do not read single links.", links)]


def _steadiness(found: Summary) -> tuple[str, str]:
    sentences = []
    if halves := found.known("split_half"):
        which = "It" if len(halves) == 1 else "The median subject's map"
        sentences.append(f"{which} correlates {fixed(median(halves))} between odd and even trials.")
    rows = found.tables.get("reliability", [])
    if between := [row for row in rows if row["between_subjects"] is not None]:
        maps = " and ".join(f"{fixed(row['between_subjects'])} for {row['map']}" for row in between)
        sentences.append(f"Halves of the subjects correlate {maps}.")
    lead = "Read the group, not one subject." if found.mapped[1:] else "One subject's map is noisy."
    return lead, " ".join(sentences) or "Reliability was not measured in this run."
