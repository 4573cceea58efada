"""Other centrality measures, as baselines for collective influence."""

import numpy as np

from nonpipe._jit import kernel
from nonpipe.non import Network, rank

BASELINES = ("degree", "betweenness", "hda")


def baseline_order(network: Network, baseline: str, stop_fraction: float, seed: int) -> np.ndarray:
    """Nodes from best to worst by one of `BASELINES`, with ties in a seeded order."""
    if baseline == "hda":
        ranking = rank(network, "hda", stop_fraction=stop_fraction, reinsertion="none", seed=seed)
        return ranking.removed
    score = degree(network) if baseline == "degree" else betweenness(network)
    return np.lexsort((np.random.default_rng(seed).random(len(score)), -score))


def degree(network: Network) -> np.ndarray:
    return np.asarray(network.k_in + network.k_out)


def strength(network: Network, weights: np.ndarray) -> np.ndarray:
    """The sum of the (nodes, nodes) `weights` along each node's links."""
    source = np.repeat(np.arange(network.n_nodes), degree(network))
    return np.bincount(source, weights[source, network.indices], network.n_nodes)


def participation(network: Network) -> np.ndarray:
    """After Guimerà and Amaral (2005), as is `within_module_z`."""
    n, links, count = network.n_nodes, degree(network), network.modules.max() + 1
    pairs = np.repeat(np.arange(n), links) * count + network.modules[network.indices]
    shares = np.bincount(pairs, minlength=n * count).reshape(n, -1) / np.maximum(links, 1)[:, None]
    return np.asarray((1 - np.sum(shares**2, axis=1)) * (links > 0))


def within_module_z(network: Network) -> np.ndarray:
    modules = network.modules
    sizes = np.bincount(modules)[modules]
    centred = network.k_in - np.bincount(modules, network.k_in)[modules] / sizes
    spread = np.sqrt(np.bincount(modules, centred**2)[modules] / sizes)
    return np.asarray(centred / np.where(spread > 0, spread, np.inf))


def core_number(network: Network) -> np.ndarray:
    return _core_numbers(network.indptr, network.indices)


def betweenness(network: Network) -> np.ndarray:
    """Each node's share of the shortest paths, averaged over all pairs of other nodes."""
    # NetworkX is too slow by two orders of magnitude for the thousands of networks of a study.
    n = network.n_nodes
    sums = _brandes(network.indptr.astype(np.uint32), network.indices.astype(np.uint32))
    return np.asarray(sums / max((n - 1) * (n - 2) / 2, 1))


@kernel
def _brandes(starts: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """Each search lists the steps of its shortest paths. It has no branches to mispredict."""
    n = len(starts) - 1
    total, paths, share = np.zeros(n), np.empty(n), np.empty(n)
    queue, distance = np.empty(n + 1, np.uint32), np.empty(n, np.int32)
    nearer, farther = np.empty((2, len(neighbours) + 1), np.uint32)
    for source in range(n):
        distance[:], paths[:], share[:] = n, 0, 0
        queue[0], distance[source], paths[source] = source, 0, 1
        head, tail, steps = np.uint64(0), np.uint64(1), np.uint64(0)
        while head < tail:
            node = queue[head]
            head, reach = head + np.uint64(1), distance[node] + 1
            for k in range(starts[node], starts[node + 1]):
                other = neighbours[k]
                known = distance[other]
                queue[tail], nearer[steps], farther[steps] = other, node, other
                tail, steps = tail + np.uint64(known == n), steps + np.uint64(known >= reach)
                distance[other] = min(known, reach)
        for step in range(steps):
            paths[farther[step]] += paths[nearer[step]]
        for node in queue[:tail]:
            share[node] = 1 / paths[node]
        for node, other in zip(nearer[:steps][::-1], farther[:steps][::-1]):  # noqa: B905
            share[node] += share[other]
        for node in queue[1:tail]:
            total[node] += (share[node] - 1 / paths[node]) * paths[node] / 2
    return total


@kernel
def _core_numbers(starts: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """Peel off the nodes of degree k or less, for k = 0, 1, 2 …"""
    degree = starts[1:] - starts[:-1]
    core, k = np.full(len(degree), -1), 0
    while (core < 0).any():
        peeled = np.flatnonzero((core < 0) & (degree <= k))
        for node in peeled:
            core[node] = k
            for other in neighbours[starts[node] : starts[node + 1]]:
                degree[other] -= 1
        k += len(peeled) == 0
    return core
