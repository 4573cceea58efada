"""The group's phase and amplitude in each condition, and contrasts between conditions."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.conditions import condition_means, phase_contrast, signed_amplitude
from nonpipe.brain.phase import circular_mean, in_seconds
from nonpipe.brain.significance import MIN_SUBJECTS
from nonpipe.config.settings import ConditionsSettings
from nonpipe.group.cohort import Cohort
from nonpipe.io.store import Records
from nonpipe.stages.filter import FilteredVoxels
from nonpipe.stages.phase import Scan, Trials, TypeFits
from nonpipe.study.labels import natural

_MOST = 12  # more trial types than this name stimuli rather than conditions


@dataclass(frozen=True)
class Conditions:
    """The conditions, at the `voxels` where most subjects pass the filter.

    Attributes
    ----------
    subjects : labels of those that have every one of the `names`
    maps : the group's `peak` and `amplitude`, each (names, voxels)
    effects : (subjects, voxels), by contrast and measure
    reference : of the phase
    """

    names: list[str]
    subjects: list[str]
    voxels: np.ndarray
    maps: dict[str, np.ndarray]
    effects: dict[tuple[str, str], np.ndarray]
    reference: str


def in_order(found: np.ndarray, settings: ConditionsSettings) -> list[str]:
    """The conditions as the settings list them, or else sorted so that 300 comes before 1200."""
    names = sorted(set(found.tolist()), key=lambda name: "".join(natural(name)[0]))
    return settings.order or (names if 1 < len(names) <= _MOST else [])


def responses(
    scan: Scan, records: Records, names: list[str], columns: np.ndarray | slice
) -> tuple[np.ndarray, np.ndarray]:
    """A subject's phase, as a direction, and its amplitude in % of each voxel's mean signal."""
    if scan.reference == "predicted":
        z = records.load(TypeFits).z[[scan.types.tolist().index(name) for name in names]][
            :, columns
        ]
        direction, amplitude = z, signed_amplitude(z)
    else:
        z = records.load(Trials).unpack()[:, columns]
        direction, amplitude = condition_means(z, scan.conditions, names)
    return direction, amplitude / np.broadcast_to(scan.brightness, scan.voxels.shape)[columns]


def compare(cohort: Cohort, settings: ConditionsSettings, notes: list[str]) -> Conditions | None:
    found = [member.records.load(Scan).types for member in cohort.members]
    names = in_order(np.concatenate(found), settings)
    whole = [m for m, own in zip(cohort.members, found, strict=True) if set(names) <= set(own)]
    contrasts = {name: w for name, w in settings.contrasts.items() if len(w) == len(names)}
    if skipped := [name for name in settings.contrasts if name not in contrasts]:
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
        return None
    if contrasts and len(whole) <= MIN_SUBJECTS:
        notes.append(f"Too few subjects to test contrasts: it takes {MIN_SUBJECTS + 1}.")

    voxels, means, periods, references, effects = _responding(cohort), [], [], set(), {}
    for member in whole:
        scan = member.records.load(Scan)
        means.append(responses(scan, member.records, names, scan.columns(cohort.grid, voxels)))
        periods.append(scan.period)
        references.add(scan.reference)
    phase, amplitude = (np.array(part) for part in zip(*means, strict=True))
    for name, weights in contrasts.items() if len(whole) > 1 and len(voxels) else ():
        each = zip(phase, periods, strict=True)
        effects[name, "phase"] = np.array([phase_contrast(p, weights, own) for p, own in each])
        effects[name, "amplitude"] = np.asarray(weights) @ amplitude
    maps = {"peak": _mean_time(phase, periods, scan.reference), "amplitude": amplitude.mean(0)}
    if len(references) > 1:  # the study's own notes say so
        del maps["peak"]
    return Conditions(
        names, [member.label for member in whole], voxels, maps, effects, scan.reference
    )


def _mean_time(phase: np.ndarray, periods: list[float], reference: str) -> np.ndarray:
    """The circular mean over subjects. Each one's seconds are set on the longest one's circle."""
    if (longest := max(periods)) > min(periods):
        seconds = [in_seconds(*own, reference) for own in zip(phase, periods, strict=True)]
        phase = np.exp(2j * np.pi * np.array(seconds) / longest)
    return in_seconds(circular_mean(phase), longest, reference)


def _responding(cohort: Cohort) -> np.ndarray:
    """Voxels in every subject's brain that pass the filter in at least half of the subjects."""
    everywhere, passes = np.ones(cohort.grid.shape, dtype=bool), np.zeros(cohort.grid.shape)
    for member in cohort.members:
        scan = member.records.load(Scan)
        everywhere &= scan.mask(cohort.grid)
        passes += scan.mask(cohort.grid, member.records.load(FilteredVoxels).voxels)
    return np.flatnonzero(everywhere & (2 * passes >= len(cohort.members)))
