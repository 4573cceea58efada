"""Each subject's phase, amplitude, influence and connectivity in voxels, at each of its levels."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from nonpipe.brain.between_modules.pairs import NodePairs
from nonpipe.brain.between_modules.residuals import unit_length
from nonpipe.brain.signal.conditions import condition_means
from nonpipe.brain.trials import MIN_TRIALS
from nonpipe.errors import Excluded
from nonpipe.io.store import Records, load_all
from nonpipe.stages.comparisons.contrasts import responses
from nonpipe.stages.comparisons.differences import Maps
from nonpipe.stages.comparisons.level_influence import LevelInfluence
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.stages.subject.filter import FilteredVoxels, window_centre
from nonpipe.stages.subject.influence import Influencers
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import Scan, Trials
from nonpipe.study.comparisons.design import POOLED, Cell

_MIN_FOR_A_MEAN = 2  # trials


@dataclass(frozen=True)
class VoxelMeasures:
    """The `maps` by measure at the responsive voxels, with NaN outside a subject's brain.

    `trial_levels` holds the level of each of a subject's trials.
    """

    maps: dict[str, Maps]
    trial_levels: dict[str, np.ndarray]


def measure(
    response: GroupResponse, records: dict[str, Records], within: str | None
) -> VoxelMeasures:
    """Subjects without a response count too, since that may be the difference that is sought."""
    maps: dict[str, Maps] = {"influence": {}, "phase": {}, "amplitude": {}}
    expected, trial_levels = _group_latency(response, records), {}
    for label in (*response.labels, *response.unresponsive):
        own = records[label]
        scan = own.load(Scan)
        columns = scan.columns(response.space, response.voxels)
        trial_levels[label] = scan.levels(within)
        names, direction, amplitude = _responses(scan, own, within, columns)
        turn = np.exp(-2j * np.pi * (expected - _origin(scan)) / scan.period)
        values = {
            "phase": {
                n: np.angle(z * turn) * scan.period / (2 * np.pi)
                for n, z in zip(names, direction, strict=True)
            },
            "amplitude": dict(zip(names, amplitude, strict=True)),
            "influence": {n: image[columns] for n, image in _influence(scan, own, within).items()},
        }
        for name, by_level in values.items():
            for level, row in by_level.items():
                maps[name][label, level] = np.where(columns >= 0, row, np.nan).astype(np.float32)
    return VoxelMeasures(maps, trial_levels)


def pairs_by_cell(
    pairs: NodePairs, labels: list[str], trial_levels: dict[str, np.ndarray]
) -> tuple[list[Cell], NodePairs]:
    """From a row for each of the `labels` to one for each of their levels with enough trials."""
    cells, rows = [], []
    for label, residuals, loadings in zip(labels, pairs.residuals, pairs.loadings, strict=True):
        for level in np.unique(trial_levels[label]).tolist():
            if len(own := residuals[trial_levels[label] == level]) >= MIN_TRIALS:
                cells.append((label, level))
                rows.append(unit_length(own - own.mean(axis=0), loadings))
    loadings = np.array([row[1] for row in rows])
    return cells, replace(pairs, residuals=[row[0] for row in rows], loadings=loadings)


def _responses(
    scan: Scan, records: Records, within: str | None, columns: np.ndarray
) -> tuple[list[str], np.ndarray, np.ndarray]:
    """A subject's levels, and at each its phase as a direction and its amplitude in %."""
    if within == "condition" and scan.reference == "predicted":
        names = scan.types.tolist()
        if not names:
            return [], np.empty(0), np.empty(0)
        return names, *responses(scan, records, names, columns)
    levels = scan.levels(within)
    found, counts = np.unique(levels, return_counts=True)
    names = found[counts >= _MIN_FOR_A_MEAN].tolist()
    direction, amplitude = condition_means(records.load(Trials).unpack()[:, columns], levels, names)
    return names, direction, scan.percent_change(amplitude, columns)


def _origin(scan: Scan) -> float:
    """Seconds from an event's onset to the zero of the phase, but for a constant.

    A predicted response comes later by half of the events' duration.
    """
    return scan.block_duration / 2 if scan.reference == "predicted" else 0.0


def _group_latency(response: GroupResponse, records: dict[str, Records]) -> np.ndarray:
    """At each voxel, in seconds from the onset. Every subject's phase counts from this one time."""
    centres, periods = [], []
    for own in (records[label] for label in response.labels):
        scan = own.load(Scan)
        centres.append(window_centre(own.load(FilteredVoxels).window, scan) + _origin(scan))
        periods.append(scan.period)
    return np.asarray(np.mean(centres) + np.angle(response.mean) * np.mean(periods) / (2 * np.pi))


def _influence(scan: Scan, records: Records, within: str | None) -> dict[str, np.ndarray]:
    """R_CI by level in the subject's brain, smoothed because the ranking picks scattered nodes."""
    with suppress(Excluded):
        voxels = records.load(Nodes).voxels
        if within:
            r_ci = {own.level: own.r_ci for own in load_all(records.paths, LevelInfluence)}
        else:
            r_ci = {POOLED: records.load(Influencers).r_ci}
        return {k: scan.smoothed(voxels, v, scan.smoothing_fwhm) for k, v in r_ci.items()}
    return {}
