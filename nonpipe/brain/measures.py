"""The measures of a node. The tables, the comparisons, the attacks and the report all read them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.ranking import centrality
from nonpipe.non import Network, q_rand
from nonpipe.non.percolation import stop_size
from nonpipe.non.reinsertion import n_influencers
from nonpipe.non.small import removal_order


@dataclass(frozen=True)
class Networks:
    """One subject's `networks` of the same nodes, such as one for each density.

    They were made from the (nodes, nodes) `matrix`, and their ranking gave the `influence`.
    """

    networks: list[Network]
    matrix: np.ndarray
    modules: np.ndarray
    influence: np.ndarray


@dataclass(frozen=True)
class Measure:
    """A value for each node.

    Attributes
    ----------
    label, description : its name in the report, and its sentence in the sidecars
    is_hub_measure : whether it is set against the influence
    is_attack : whether the parcels are also removed in its order
    unit : of its effect in a comparison
    has_fixed_mean : whether the method sets its mean over the nodes, which is then not compared
    is_sparse : whether some nodes may have 0 in most subjects
    """

    label: str
    description: str
    function: Callable[[Networks], np.ndarray]
    is_hub_measure: bool = False
    is_attack: bool = False
    unit: str = ""
    has_fixed_mean: bool = False
    is_sparse: bool = True


def _connectivity(own: Networks) -> np.ndarray:
    apart = np.not_equal.outer(own.modules, own.modules)
    partners = np.where(apart.any(axis=1), apart.sum(axis=1), np.nan)
    return np.asarray(np.sum(own.matrix * apart, axis=1, dtype=float) / partners)


def _strength(own: Networks) -> np.ndarray:
    return np.mean([centrality.strength(network, own.matrix) for network in own.networks], axis=0)


def _averaged(function: Callable[[Network], np.ndarray]) -> Callable[[Networks], np.ndarray]:
    return lambda own: np.mean(list(map(function, own.networks)), axis=0)


MEASURES = {
    "influence": Measure(
        "influence",
        "Collective influence (R_CI), averaged over resamples, partitions and densities.",
        lambda own: own.influence,
        unit="R_CI",
        has_fixed_mean=True,
    ),
    "connectivity": Measure(
        "connectivity",
        "Mean phase correlation, or mean weight, with the parcels of other modules.",
        _connectivity,
        unit="C",
        is_sparse=False,
    ),
    "degree": Measure(
        "degree",
        "Number of links.",
        _averaged(centrality.degree),
        is_hub_measure=True,
        is_attack=True,
        unit="links",
        has_fixed_mean=True,
    ),
    "k_out": Measure(
        "interlinks",
        "Number of links to other modules.",
        _averaged(lambda network: network.k_out),
        is_hub_measure=True,
        is_attack=True,
        unit="links",
        has_fixed_mean=True,
    ),
    "strength": Measure(
        "strength",
        "Sum of the correlations, or of the weights, along the node's links.",
        _strength,
        is_hub_measure=True,
        is_attack=True,
        unit="C",
    ),
    "participation": Measure(
        "participation",
        "Participation coefficient: how evenly its links are spread over the modules.",
        _averaged(centrality.participation),
        is_hub_measure=True,
        is_attack=True,
    ),
    "within_module_z": Measure(
        "within-module z",
        "Within-module degree, as a z-score within the module.",
        _averaged(centrality.within_module_z),
        is_hub_measure=True,
        has_fixed_mean=True,
        is_sparse=False,
    ),
    "betweenness": Measure(
        "betweenness",
        "Share of the shortest paths between other nodes that pass through the node.",
        _averaged(centrality.betweenness),
        is_hub_measure=True,
        is_attack=True,
    ),
    "k_core": Measure(
        "k-core",
        "Core number: the highest k for which the node lies in the k-core.",
        _averaged(centrality.core_number),
        is_hub_measure=True,
    ),
}
HUB_MEASURES = [name for name, measure in MEASURES.items() if measure.is_hub_measure]
ATTACKS = [name for name, measure in MEASURES.items() if measure.is_attack]
# The paper's two numbers for a whole network.
THRESHOLDS = {
    "q_infl": "Share of the parcels whose removal by collective influence fragments the network.",
    "q_rand": "Share of the parcels whose removal at random fragments the network.",
}
_RANDOM_ORDERS = 4  # for each network


def measured(own: Networks, names: list[str]) -> np.ndarray:
    """(names, nodes)."""
    return np.array([MEASURES[name].function(own) for name in names], dtype=float)


def thresholds(networks: list[Network], radius: int, stop_fraction: float, seed: int) -> np.ndarray:
    """The `THRESHOLDS`, averaged over some small networks. q_infl is that after reinsertion."""
    rng, found = np.random.default_rng([seed, 5]), []
    for network in networks:
        n = network.n_nodes
        limit = stop_size(n, stop_fraction)
        removed = removal_order(
            network.edges(), network.modules, n, radius, limit, rng.permutation(n)
        )
        q_infl = n_influencers(network, removed, limit) / n
        found.append(
            [q_infl, q_rand(network, stop_fraction, int(rng.integers(2**32)), _RANDOM_ORDERS)]
        )
    return np.asarray(np.mean(found, axis=0))
