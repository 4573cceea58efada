"""Rank a subject's nodes again at other thresholds, and by other centrality measures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.influence import mean_r_ci, ranks_of
from nonpipe.brain.ranking.centrality import BASELINES, baseline_order
from nonpipe.config.settings import InfluenceSettings, NetworkSettings, SweepSettings
from nonpipe.stages.subject.influence import mean_influence, networks
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.variants import variants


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
    rows = []
    for variant in variants(sweep, network, influence.radius):
        graphs = networks(nodes, fits, variant.network)
        r_ci = mean_influence(graphs, replace(influence, radius=variant.radius), top_fraction, seed)
        rows.append((variant.setting, str(variant.value), r_ci))
    graphs = networks(nodes, fits, network)
    for baseline in BASELINES:
        orders = (baseline_order(g, baseline, influence.stop_fraction, seed) for g in graphs)
        ranks = (ranks_of(order, len(nodes.modules)) for order in orders)
        rows.append(("ranking", baseline, mean_r_ci(ranks, top_fraction)))
    return Variants(*map(np.array, zip(*rows, strict=True)))
