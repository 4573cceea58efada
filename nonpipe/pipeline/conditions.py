"""Maps of each condition, and the group's contrasts between conditions."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from nonpipe.brain.conditions import condition_means, phase_contrast
from nonpipe.brain.phase import circular_mean, time_to_peak
from nonpipe.brain.significance import MIN_SUBJECTS, t_test
from nonpipe.outputs import labels_for
from nonpipe.pipeline import store
from nonpipe.pipeline.cohort import Cohort
from nonpipe.pipeline.records import Filtered, Scan, Trials
from nonpipe.pipeline.writer import Writer

_MOST = 12  # more trial types than this name stimuli rather than conditions


def _in_order(found: np.ndarray, settings: dict[str, Any]) -> list[str]:
    """The conditions as the settings list them, or else sorted so that 300 comes before 1200."""
    if settings["order"]:
        return list(settings["order"])
    names = sorted(set(found.tolist()), key=lambda n: re.sub(r"\d+", lambda d: d[0].zfill(20), n))
    return names if 1 < len(names) <= _MOST else []


def publish_subject_conditions(
    label: str, scan: Scan, settings: dict[str, Any], writer: Writer
) -> None:
    """`settings` is the config's `conditions` section."""
    source = writer.outputs.work("phase.npz", label)
    found = store.load_field(source, Trials, "conditions")
    names = [name for name in _in_order(found, settings) if name in found]
    if not names:
        return
    direction, amplitude = condition_means(store.load(source, Trials).unpack(), found, names)
    for stat, maps in (("peak", time_to_peak(direction, scan.period)), ("amplitude", amplitude)):
        for name, tag, values in zip(names, labels_for(names), maps, strict=True):
            array = scan.onto(scan.stored, scan.voxels, values)
            path = writer.outputs.condition(label, tag, stat)
            writer.image(path, stat, array, scan.stored, Condition=name)


def publish_group_conditions(cohort: Cohort, settings: dict[str, Any], writer: Writer) -> list[str]:
    """Write the group's maps and contrasts, where most subjects pass the filter. Return notes."""
    chosen = settings["conditions"]
    sources = [writer.outputs.work("phase.npz", label) for label in cohort.labels]
    found = [store.load_field(source, Trials, "conditions") for source in sources]
    names = _in_order(np.concatenate(found), chosen)
    whole = [m for m, own in zip(cohort.members, found, strict=True) if set(names) <= set(own)]
    notes = []
    contrasts = {name: w for name, w in chosen["contrasts"].items() if len(w) == len(names)}
    if skipped := [name for name in chosen["contrasts"] if name not in contrasts]:
        listed = ", ".join(names or sorted(set(np.concatenate(found)))[:_MOST])
        notes.append(
            f"No contrast {', '.join(skipped)}: it needs a weight for each condition, and the "
            f"conditions are {listed}. Change conditions.contrasts or conditions.order."
        )
    if len(whole) < len(found):
        notes.append(
            f"{len(found) - len(whole)} subjects lack one of the conditions {', '.join(names)}, "
            "and are left out of the maps of conditions."
        )
    if not (names and whole):
        return notes

    voxels = _responding(cohort)
    means = []
    for member in whole:
        scan, trials = cohort.load(member, "phase", Scan), cohort.load(member, "phase", Trials)
        column = scan.onto(cohort.grid, scan.voxels, np.arange(len(scan.voxels))).ravel()[voxels]
        means.append(condition_means(trials.unpack()[:, column], trials.conditions, names))
    direction, amplitude = (np.array(part) for part in zip(*means, strict=True))
    facts = {"Subjects": [member.label for member in whole]}
    peak = time_to_peak(circular_mean(direction), scan.period)
    for stat, maps in (("peak", peak), ("amplitude", amplitude.mean(axis=0))):
        for name, tag, values in zip(names, labels_for(names), maps, strict=True):
            path, array = writer.outputs.condition(None, tag, stat), cohort.image(values, voxels)
            writer.image(path, stat, array, cohort.stored, Condition=name, **facts)

    if contrasts and len(whole) <= MIN_SUBJECTS:
        notes.append(f"Too few subjects to test contrasts: it takes {MIN_SUBJECTS + 1}.")
    if contrasts and len(whole) > 1 and len(voxels):
        effects = {
            (name, measure): maps
            for name, weights in contrasts.items()
            for measure, maps in (
                ("phase", np.array([phase_contrast(d, weights, scan.period) for d in direction])),
                ("amplitude", np.asarray(weights) @ amplitude),
            )
        }
        _publish_contrasts(cohort, voxels, effects, names, settings, writer)
    return notes


def _responding(cohort: Cohort) -> np.ndarray:
    """Voxels in every subject's brain that pass the filter in at least half of the subjects."""
    everywhere, passes = np.ones(cohort.grid.shape, dtype=bool), np.zeros(cohort.grid.shape)
    for member in cohort.members:
        scan, kept = cohort.load(member, "phase", Scan), cohort.load(member, "filter", Filtered)
        everywhere &= scan.onto(cohort.grid, scan.voxels, np.ones(len(scan.voxels), dtype=bool))
        passes += scan.onto(cohort.grid, kept.voxels, np.ones(len(kept.voxels), dtype=bool))
    return np.flatnonzero(everywhere & (2 * passes >= len(cohort.members)))


def _publish_contrasts(
    cohort: Cohort,
    voxels: np.ndarray,
    effects: dict[tuple[str, str], np.ndarray],
    names: Sequence[str],
    settings: dict[str, Any],
    writer: Writer,
) -> None:
    """`effects` holds (subjects, voxels) arrays, by contrast and measure."""
    contrasts = settings["conditions"]["contrasts"]
    tags = dict(zip(contrasts, labels_for(list(contrasts)), strict=True))
    rows = []
    for (name, measure), maps in effects.items():
        t, p = t_test(maps, settings["evidence"]["flips"], settings["seed"])
        weights = dict(zip(names, contrasts[name], strict=True))
        for stat, values, fill in (("effect", maps.mean(axis=0), 0), ("t", t, 0), ("pfwe", p, 1)):
            path = writer.outputs.contrast(tags[name], measure, stat)
            array = cohort.image(values, voxels, fill)
            writer.image(path, f"contrast_{stat}", array, cohort.stored, Weights=weights)
        best = np.abs(t).argmax()
        place = cohort.grid.world(voxels[[best]])[0].round(1)
        rows.append((name, measure, np.count_nonzero(p < 0.05), t[best], p[best], *place))
    columns = ("contrast", "measure", "n_significant", "t", "p_fwe", "x", "y", "z")
    table = dict(zip(columns, zip(*rows, strict=True), strict=True))
    writer.table(writer.outputs.group("contrasts"), "contrasts", table, Conditions=list(names))
