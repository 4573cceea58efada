"""Rankings by other centrality measures, as baselines for collective influence."""

import numpy as np

from nonpipe._jit import kernel
from nonpipe.non import Network, rank

BASELINES = ("degree", "betweenness", "hda")


def baseline_order(network: Network, baseline: str, stop_fraction: float, seed: int) -> np.ndarray:
    """Nodes from best to worst by one of `BASELINES`, with ties in a seeded order."""
    if baseline == "hda":
        ranking = rank(network, "hda", stop_fraction=stop_fraction, reinsertion="none", seed=seed)
        return ranking.removed
    score = network.k_in + network.k_out if baseline == "degree" else betweenness(network)
    return np.lexsort((np.random.default_rng(seed).random(len(score)), -score))


def betweenness(network: Network) -> np.ndarray:
    """For each node, its share of the shortest paths of each pair of other nodes, summed."""
    edges = network.edges().astype(np.int64)  # NetworkX took 75 times as long, at 3,000 nodes
    ends = np.concatenate([edges, edges[:, ::-1]])
    ends = ends[np.argsort(ends[:, 0], kind="stable")]
    starts = np.searchsorted(ends[:, 0], np.arange(network.n_nodes + 1))
    return _brandes(starts, np.ascontiguousarray(ends[:, 1]))


@kernel
def _brandes(starts: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    n = len(starts) - 1
    total, queue = np.zeros(n), np.empty(n, dtype=np.int64)
    for source in range(n):
        distance, paths, share = np.full(n, -1), np.zeros(n), np.zeros(n)
        queue[0], distance[source], paths[source] = source, 0, 1
        head, tail = 0, 1
        while head < tail:
            node = queue[head]
            head += 1
            for other in neighbours[starts[node] : starts[node + 1]]:
                if distance[other] < 0:
                    distance[other], queue[tail] = distance[node] + 1, other
                    tail += 1
                if distance[other] == distance[node] + 1:
                    paths[other] += paths[node]
        for node in queue[tail - 1 : 0 : -1]:
            for other in neighbours[starts[node] : starts[node + 1]]:
                if distance[other] == distance[node] - 1:
                    share[other] += paths[other] / paths[node] * (1 + share[node])
            total[node] += share[node] / 2
    return total
