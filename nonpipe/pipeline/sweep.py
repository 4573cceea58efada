"""Sensitivity: the map under other thresholds, and under simpler rankings than CI."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nonpipe.brain.centrality import BASELINES, baseline_order
from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.influence import group_sum, normalised_influence, ranks_of
from nonpipe.brain.reliability import agreement
from nonpipe.pipeline.cohort import Cohort, Member
from nonpipe.pipeline.ranked import Ranked, mean_influence, network_of
from nonpipe.pipeline.writer import Writer

_SECTIONS = {"k_in": "network", "k_out": "network", "radius": "influence"}


@dataclass(frozen=True)
class Swept:
    """One subject's R_CI as (variants, nodes), and each variant's `setting` and `value`."""

    setting: np.ndarray
    value: np.ndarray
    r_ci: np.ndarray


def sweep_subject(
    fits: Sequence[Couplings], modules: np.ndarray, settings: dict[str, Any], seed: int
) -> Swept:
    """Change one setting at a time, on the couplings that are there."""
    variants = []
    for key, section in _SECTIONS.items():
        for value in settings["sweep"][key]:
            changed = settings | {section: settings[section] | {key: value}}
            variants.append((key, str(value), mean_influence(fits, modules, changed, seed)))
    networks = [network_of(fit, modules, settings) for fit in fits]
    stop, top = settings["influence"]["stop_fraction"], settings["map"]["top_fraction"]
    for baseline in BASELINES:
        orders = [baseline_order(network, baseline, stop, seed) for network in networks]
        maps = [normalised_influence(ranks_of(order, len(modules)), top) for order in orders]
        variants.append(("ranking", baseline, np.mean(maps, axis=0)))
    return Swept(*map(np.array, zip(*variants, strict=True)))


def publish_sweep(cohort: Cohort, writer: Writer) -> None:
    """Write each variant's group map, and its correlation with the main one."""
    swept = [cohort.load(member, "sweep", Swept) for member in cohort.members]
    main = [cohort.load(member, "influence", Ranked).r_ci for member in cohort.members]

    def group_map(values: Sequence[np.ndarray]) -> np.ndarray:
        return group_sum(np.array(list(map(Member.spread, cohort.members, values))))

    table: dict[str, Any] = {"setting": swept[0].setting, "value": swept[0].value}
    table |= {"correlation": [], "subject_correlation": []}
    reference = group_map(main)[cohort.core]
    for k, (setting, value) in enumerate(zip(table["setting"], table["value"], strict=True)):
        variant = [subject.r_ci[k] for subject in swept]
        total = group_map(variant)
        path = writer.outputs.variant(setting, value)
        writer.image(path, "variant", cohort.image(total), cohort.stored, **{setting: str(value)})
        table["correlation"].append(agreement(total[cohort.core], reference))
        table["subject_correlation"].append(np.mean(list(map(agreement, variant, main))))
    writer.table(writer.outputs.group("sweep"), "sweep", table)
