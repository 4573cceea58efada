"""Compare the subjects' connectivity, influence, phase and amplitude by their variables."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.between_modules.comparison import compare_connectivity
from nonpipe.brain.signal.conditions import condition_means
from nonpipe.errors import Excluded
from nonpipe.io.store import Records
from nonpipe.stages.network.latencies import Lags
from nonpipe.stages.network.modules import GroupNodes
from nonpipe.stages.network.voxels import GroupResponse, Member
from nonpipe.stages.subject.influence import Influencers
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stats.linear_model import LinearModel, compare_maps
from nonpipe.study.comparison_design import Comparison
from nonpipe.study.labels import listed

MEASURES = ("connectivity", "influence", "phase", "amplitude")


@dataclass(frozen=True)
class Difference:
    """The test of one of the `MEASURES`, at the `voxels` that all of the design's subjects cover.

    `effect` is the difference between two groups, or the change for one unit of a variable.
    """

    design: Comparison
    measure: str
    voxels: np.ndarray
    effect: np.ndarray
    p_values: np.ndarray


@dataclass(frozen=True)
class ComparisonNotes:
    """Who was left out of a comparison, and which comparisons could not be made."""

    lines: list[str]


def run(
    response: GroupResponse,
    network: Records,
    records: dict[str, Records],
    designs: list[Comparison],
    permutations: int,
    seed: int,
) -> tuple[ComparisonNotes, list[Difference]]:
    """`network` holds the group's nodes and lags, if there is a group network."""
    if not designs:
        return ComparisonNotes([]), []
    maps: dict[str, dict[str, np.ndarray]] = {measure: {} for measure in MEASURES}
    for label in response.labels:
        for measure, values in _subject_maps(response, records[label]).items():
            maps[measure][label] = values
    nodes, notes, differences = None, [], []
    with suppress(Excluded):  # the network's own note gives the reason
        if nodes := network.find(GroupNodes):
            all_pairs = network.load(Lags).pairs(nodes)
            maps["connectivity"] = dict(zip(response.labels, all_pairs.residuals, strict=True))
    if lacking := maps["phase"].keys() - maps["influence"].keys():
        notes.append(
            "These subjects have no subject-level influence map, and are left out of the "
            f"comparison of influence: {listed(lacking)}."
        )
    for full_design in designs:
        for measure in filter(maps.get, MEASURES):
            design, rng = full_design.among(maps[measure]), np.random.default_rng(seed)
            if fault := design.fault():
                notes.append(f"The {measure} is not compared by {design.column}: {fault}.")
                continue
            model = LinearModel(design.matrix[:, 0], design.matrix[:, 1:])
            if nodes and measure == "connectivity":
                pairs, covered = all_pairs.among(list(map(response.labels.index, design.labels)))
                voxels, test = nodes.voxels, compare_connectivity(pairs, model, permutations, rng)
            else:
                subject_maps = [maps[measure][label] for label in design.labels]
                covered = np.asarray(np.isfinite(subject_maps).all(axis=0))
                values = np.where(covered, subject_maps, 0)
                voxels = response.voxels
                test = compare_maps(values, model, permutations, rng, ranks=measure == "influence")
            if covered.any():
                results = (array[covered] for array in (voxels, *test))
                differences.append(Difference(design, measure, *results))
            if not covered.all():
                notes.append(
                    f"The comparison by {design.column} leaves out the voxels that one of its "
                    "subjects does not cover."
                )
    return ComparisonNotes(list(dict.fromkeys(notes))), differences


def _subject_maps(response: GroupResponse, records: Records) -> dict[str, np.ndarray]:
    """At the responsive voxels, with NaN outside the subject's brain."""
    member = Member.load(records)
    scan, columns = member.scan, member.scan.columns(response.space, response.voxels)
    (direction,), (amplitude,) = condition_means(
        member.z[:, columns], np.full(len(member.z), ""), [""]
    )
    maps = {
        "phase": np.angle(direction * response.mean.conj()) * scan.period / (2 * np.pi),
        "amplitude": scan.percent_change(amplitude, columns),
    }
    with suppress(Excluded):
        # R_CI is smoothed, since the ranking picks scattered nodes.
        voxels, r_ci = records.load(Nodes).voxels, records.load(Influencers).r_ci
        maps["influence"] = scan.smoothed(voxels, r_ci, scan.smoothing_fwhm)[columns]
    return {measure: np.where(columns >= 0, values, np.nan) for measure, values in maps.items()}
