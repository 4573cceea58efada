"""The group's phase and amplitude in each condition, and contrasts between conditions."""

from dataclasses import dataclass, replace

import numpy as np

from nonpipe.brain.phase import circular_mean, in_seconds
from nonpipe.brain.signal.conditions import condition_means, phase_contrast, signed_amplitude
from nonpipe.config.settings import ConditionsSettings
from nonpipe.io.store import Records
from nonpipe.io.text import canonical
from nonpipe.plurals import counted_are
from nonpipe.stages.subject.filter import FilteredVoxels
from nonpipe.stages.subject.phase import Scan, Trials, TypeFits
from nonpipe.stages.summed.cohort import Cohort
from nonpipe.stats.comparison import ONE_LEVEL, map_p_values
from nonpipe.stats.linear_model import LinearModel, estimate
from nonpipe.stats.permutation import ALPHA, MIN_SUBJECTS
from nonpipe.study.labels import natural

_MAX_CONDITIONS = 12  # more trial types than this name stimuli rather than conditions


@dataclass(frozen=True)
class Conditions:
    """The conditions, at the `voxels` where most subjects pass the filter.

    Attributes
    ----------
    subjects : labels of those that have every one of the `names`; without any there are no maps
    peak, amplitude : the group's, each (names, voxels); no `peak` if the references differ
    reference : of the phase
    notes : what the user should know
    """

    names: list[str]
    subjects: list[str]
    voxels: np.ndarray
    peak: np.ndarray
    amplitude: np.ndarray
    reference: str
    notes: list[str]


@dataclass(frozen=True)
class Contrast:
    """The test of a contrast in one `measure`, phase or amplitude, at the conditions' voxels.

    With too few subjects for a test, `t` and the `p_values` are NaN.
    """

    name: str
    measure: str
    effect: np.ndarray
    t: np.ndarray
    p_values: np.ndarray


def in_order(trial_types: np.ndarray, settings: ConditionsSettings) -> list[str]:
    """The conditions as the settings list them, or else sorted so that 300 comes before 1200."""
    names = sorted(set(trial_types.tolist()), key=lambda name: "".join(natural(name)[0]))
    return list(map(canonical, settings.order or ())) or (
        names if 1 < len(names) <= _MAX_CONDITIONS else []
    )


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
    return direction, scan.percent_change(amplitude, columns)


def run(
    cohort: Cohort,
    records: dict[str, Records],
    settings: ConditionsSettings,
    flips: int,
    seed: int,
    families: dict[str, str] | None = None,
) -> tuple[Conditions, list[Contrast]]:
    types = {label: records[label].load(Scan).types for label in cohort.labels}
    all_types, notes = np.concatenate(list(types.values())), []
    names = in_order(all_types, settings)
    complete = [label for label, subject_types in types.items() if set(names) <= set(subject_types)]
    contrasts = {name: w for name, w in settings.contrasts.items() if len(w) == len(names)}
    if skipped := [name for name in settings.contrasts if name not in contrasts]:
        listed = ", ".join(names or sorted(set(all_types))[:_MAX_CONDITIONS])
        notes.append(
            f"The contrast {', '.join(skipped)} is skipped: it needs a weight for each condition. "
            f"The conditions are {listed}. Change conditions.contrasts or conditions.order."
        )
    if len(complete) < len(types):
        notes.append(
            f"{counted_are(len(types) - len(complete), 'subject')} left out of the condition "
            f"maps, for lack of one of the conditions {', '.join(names)}. Check the trial types, "
            "or list fewer conditions in conditions.order."
        )
    if not (names and complete):
        return Conditions(names, [], np.empty(0), np.empty(0), np.empty(0), "", notes), []
    related = [(families or {}).get(label, f" {label}") for label in complete]
    model = LinearModel.of_mean(len(complete))
    model = (
        replace(model, families=np.unique(related, return_inverse=True)[1]) if families else model
    )
    if contrasts and len(set(related)) <= MIN_SUBJECTS:
        notes.append(
            "Too few subjects to test contrasts. The two-sided permutation test needs "
            f"{MIN_SUBJECTS + 1} unrelated subjects to reach p < {ALPHA}."
        )

    voxels, means, periods, references = _responding(cohort, records), [], [], set()
    for label in complete:
        scan = records[label].load(Scan)
        means.append(responses(scan, records[label], names, scan.columns(cohort.space, voxels)))
        periods.append(scan.period)
        references.add(scan.reference)
    phase, amplitude = (np.array(part) for part in zip(*means, strict=True))
    tests = []
    for name, weights in contrasts.items() if len(complete) > 1 and len(voxels) else ():
        delays = [
            phase_contrast(p, weights, period) for p, period in zip(phase, periods, strict=True)
        ]
        for measure, maps in (("phase", np.array(delays)), ("amplitude", weights @ amplitude)):
            tests.append(
                Contrast(name, measure, maps.mean(axis=0), *_test(maps, model, flips, seed))
            )
    # Where the references differ, the study's own notes say so.
    peak = _mean_time(phase, periods, scan.reference) if len(references) == 1 else np.empty(0)
    return Conditions(
        names, complete, voxels, peak, amplitude.mean(0), scan.reference, notes
    ), tests


def _test(maps: np.ndarray, model: LinearModel, flips: int, seed: int) -> np.ndarray:
    """The t statistics and their p-values."""
    if len(set(model.families)) <= MIN_SUBJECTS:
        return np.full((2, maps.shape[1]), np.nan)
    p_values = map_p_values(maps[:, None], model, ONE_LEVEL, flips, seed)
    return np.array([estimate(maps[:, None], model).statistic, p_values])


def _mean_time(phase: np.ndarray, periods: list[float], reference: str) -> np.ndarray:
    """The circular mean over subjects. Each one's seconds are set on the longest one's circle."""
    if (longest := max(periods)) > min(periods):
        seconds = [in_seconds(z, p, reference) for z, p in zip(phase, periods, strict=True)]
        phase = np.exp(2j * np.pi * np.array(seconds) / longest)
    return in_seconds(circular_mean(phase), longest, reference)


def _responding(cohort: Cohort, records: dict[str, Records]) -> np.ndarray:
    """Voxels in every subject's brain that pass the filter in at least half of the subjects."""
    everywhere, passes = np.ones(cohort.space.shape, dtype=bool), np.zeros(cohort.space.shape)
    for label in cohort.labels:
        scan = records[label].load(Scan)
        everywhere &= scan.mask(cohort.space)
        passes += scan.mask(cohort.space, records[label].load(FilteredVoxels).voxels)
    return np.flatnonzero(everywhere & (2 * passes >= len(cohort.labels)))
