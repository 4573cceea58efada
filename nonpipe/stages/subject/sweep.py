"""Rank a subject's nodes again at other thresholds, and by other centrality measures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.influence import normalised_influence, ranks_of
from nonpipe.brain.ranking.centrality import BASELINES, baseline_order
from nonpipe.config.settings import InfluenceSettings, NetworkSettings, SweepSettings
from nonpipe.stages.subject.influence import mean_influence, networks
from nonpipe.stages.subject.modules import Nodes


@dataclass(frozen=True)
class Variants:
    """One subject's R_CI as (variants, nodes), and each variant's `setting` and `value`."""

    setting: np.ndarray
    value: np.ndarray
    r_ci: np.ndarray


def run(
    nodes: Nodes,
    fits: Sequence[Couplings],
    sweep: SweepSettings,
    network: NetworkSettings,
    influence: InfluenceSettings,
    top_fraction: float,
    seed: int,
) -> Variants:
    """Change one setting at a time, without refitting the couplings."""
    changes = [("k_in", k, replace(network, k_in=k), influence) for k in sweep.k_in]
    changes += [("k_out", k, replace(network, k_out=k), influence) for k in sweep.k_out]
    changes += [("radius", r, network, replace(influence, radius=r)) for r in sweep.radius]
    variants = [
        (key, str(value), mean_influence(networks(nodes, fits, degrees), rule, top_fraction, seed))
        for key, value, degrees, rule in changes
    ]
    graphs = networks(nodes, fits, network)
    for baseline in BASELINES:
        orders = (baseline_order(g, baseline, influence.stop_fraction, seed) for g in graphs)
        maps = [normalised_influence(ranks_of(o, len(nodes.modules)), top_fraction) for o in orders]
        variants.append(("ranking", baseline, np.mean(maps, axis=0)))
    return Variants(*map(np.array, zip(*variants, strict=True)))
