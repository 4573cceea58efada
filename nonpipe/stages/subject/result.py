"""The results of all stages for one subject, and the warnings about them."""

from dataclasses import dataclass, fields
from typing import Any, get_args

import numpy as np

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.links import Links
from nonpipe.brain.modules import Modules
from nonpipe.brain.trials import FEW_TRIALS
from nonpipe.config.settings import ModulesSettings, NetworkSettings
from nonpipe.errors import Excluded
from nonpipe.io.store import Records
from nonpipe.plurals import counted_are
from nonpipe.stages.subject.connector import ConnectorMap
from nonpipe.stages.subject.filter import LACKING, FilteredVoxels, half_width, usual_window
from nonpipe.stages.subject.influence import Influencers
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import Scan
from nonpipe.stages.subject.steadiness import ModuleReliability

_LATENCY = 2.25  # seconds by which the response latency may differ from the canonical one


@dataclass(frozen=True)
class SubjectResult:
    """An excluded subject has a `reason`, and None for each stage that it did not reach."""

    reason: str | None = None
    scan: Scan | None = None
    filtered: FilteredVoxels | None = None
    nodes: Nodes | None = None
    modules: Modules | None = None
    couplings: Couplings | None = None
    reliability: ModuleReliability | None = None
    links: Links | None = None
    influencers: Influencers | None = None
    connector: ConnectorMap | None = None


def gather(records: Records) -> SubjectResult:
    """Collect the records, up to the stage at which the subject was excluded, if any."""
    stages: dict[str, Any] = {}
    try:
        for field in fields(SubjectResult)[1:]:
            stages[field.name] = records.find(get_args(field.type)[0])
    except Excluded as reason:
        stages["reason"] = str(reason)
    return SubjectResult(**stages)


def warnings_of(
    result: SubjectResult, asked: ModulesSettings, network: NetworkSettings
) -> list[str]:
    """Warnings about a subject's data, and where its result falls short of the settings."""
    notes = []
    if scan := result.scan:
        if scan.n_dropped:
            notes.append(
                f"{counted_are(scan.n_dropped, 'trial')} dropped, for extending beyond the run or "
                "for having too many censored volumes. If they are many, check the onsets "
                "and phase.max_fd."
            )
        if scan.earlier_fwhm:
            gap = ""
            if asked.gap == "auto":
                gap = f" The gap between modules is therefore {scan.total_fwhm:.0f} mm."
            notes.append(
                f"Its images have a smoothness of {scan.earlier_fwhm:.0f} mm FWHM, so they were "
                f"probably smoothed before.{gap} Use unsmoothed images, or "
                "lower phase.smoothing_fwhm."
            )
        if scan.n_invalid:
            notes.append(
                f"{counted_are(scan.n_invalid, 'voxel')} left out, since the signal there is "
                "constant or not finite. If they are many, check the brain mask."
            )
        if scan.n_trials < FEW_TRIALS and asked.scope == "subject":
            notes.append(
                f"There are only {scan.n_trials} trials. With fewer than {FEW_TRIALS}, modules and "
                "links are unreliable. Add runs, or interpret this subject's map with caution."
            )
    if result.scan and result.filtered:
        notes += _latency_notes(result.scan, result.filtered)
    lacking = max((stage.lacking for stage in (result.filtered, result.nodes) if stage), default=0)
    if lacking > LACKING:
        notes.append(
            f"Its brain mask or its field of view lacks {lacking:.0%} of the group's voxels, so "
            "its modules are truncated. Check its mask, or set modules.scope to subject."
        )
    if result.filtered and result.modules:
        notes += [
            f"Run {number} fits the predicted response better with the onsets moved by "
            f"{shift:+g} s. Check that its onsets count from the first volume, and that it has "
            "the right events file."
            for number, shift in enumerate(result.filtered.shifts, start=1)
            if np.isfinite(shift)
        ]
    if modules := result.modules:
        sizes, wanted = np.bincount(modules.labels)[1:], asked.count
        if not len(modules.regions) and wanted != "auto" and len(sizes) < wanted:
            notes.append(
                f"Only {len(sizes)} of the {wanted} modules asked for were found. "
                "Lower modules.count or modules.min_size."
            )
        notes += [
            f"Module {m} has {full} voxels, of which modules.max_voxels keeps at most "
            f"{asked.max_voxels}. Raise it to keep more, at a cost in run time."
            for m, full in enumerate(modules.full_sizes, start=1)
            if full > asked.max_voxels
        ]
    if result.couplings and not result.couplings.converged:
        notes.append(
            "The couplings did not converge. The RMS error of the model's correlations is "
            f"{result.couplings.residual:.2g}. Raise couplings.ridge, or set couplings.method to "
            "gaussian."
        )
    if (links := result.links) and result.nodes:
        sizes = np.bincount(result.nodes.modules)
        short = np.flatnonzero(links.kept < links.wanted)
        for m in sorted(short, key=lambda m: links.kept[m] / links.wanted[m]):  # the worst first
            where, key = (f"in module {m}", "k_in") if m else ("between modules", "k_out")
            reached = 2 * links.kept[m] / (sizes[m] if m else sizes.sum())
            notes.append(
                f"Too few positive couplings {where}: "
                f"{key} is {reached:.2f}, not {getattr(network, key)}. Lower network.{key}."
            )
    return notes


def _latency_notes(scan: Scan, filtered: FilteredVoxels) -> list[str]:
    """A note if the strongest responses lie far from both the usual time and the ERR's centre."""
    (start, end), period, peak = filtered.window, scan.period, filtered.peak
    reach = half_width(filtered.window, scan)
    offset = abs((peak - start - reach + period / 2) % period - period / 2)
    delay = peak - np.mean(usual_window(scan))
    if not min(abs(delay), offset) > min(_LATENCY, 0.6 * reach):
        return []
    return [
        f"The strongest responses peak at {peak:.1f} s, {'beyond' if offset > reach else 'near'} "
        f"the edge of the expected response range ({start:.1f} to {end:.1f} s). The onsets may be "
        f"about {abs(delay):.0f} s too {'early' if delay > 0 else 'late'}, as when dummy scans are "
        "miscounted. Check them. If they are right, set err.window to "
        f"[{peak - reach:.1f}, {peak + reach:.1f}]."
    ]
