"""The definitions of the NoN model, written for clarity alone, and small graphs to try them on."""

import networkx as nx
import numpy as np

from nonpipe.non import Network

SHAPES = ("sparse", "triangles", "hubs", "lattice", "tree")


def random_non(seed):
    """Return a network and the same as a NetworkX graph. The seed also picks the shape."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(8, 45))
    shape = SHAPES[seed % len(SHAPES)]
    if shape == "sparse":
        edges = rng.integers(n, size=(int(n * rng.uniform(0.8, 2.2)), 2))
    elif shape == "triangles":
        points = rng.random((n, 2))
        edges = np.argwhere(np.linalg.norm(points[:, None] - points, axis=2) < 1.3 / n**0.5)
    elif shape == "hubs":
        edges = np.column_stack([n * rng.random(2 * n) ** 4, rng.integers(n, size=2 * n)])
    elif shape == "lattice":
        edges = [(i, (i + step) % n) for i in range(n) for step in (1, 5)]
    else:
        edges = [(i, rng.integers(max(i - 3, 0), i)) for i in range(1, n)]
    edges = np.array(edges, int)
    n += int(rng.integers(3))  # isolated nodes
    strays = rng.random(n) < rng.choice([0, 0.15, 0.4, 1])
    modules = strays * rng.integers(rng.choice([2, 3, 9]), size=n)

    graph = nx.Graph()
    graph.add_nodes_from((i, {"module": module}) for i, module in enumerate(modules))
    graph.add_edges_from((a, b) for a, b in edges.tolist() if a != b)
    return Network.from_edges(edges, modules), graph


def partners(graph, i):
    return [j for j in graph[i] if graph.nodes[j]["module"] != graph.nodes[i]["module"]]


def active_part(graph, removed):
    gone = set(removed)
    part = graph.copy()
    for i in graph:
        support = partners(graph, i)
        if i in gone or (support and gone.issuperset(support)):
            part.remove_node(i)
    return part


def giant(graph, removed):
    return max(map(len, nx.connected_components(active_part(graph, removed))), default=0)


def own_term(part, i, radius):
    z = part.degree[i] - 1
    if radius == 0:
        return z * part.degree[i]
    distances = nx.single_source_shortest_path_length(part, i, radius)
    return z * sum(part.degree[j] - 1 for j, distance in distances.items() if distance == radius)


def collective_influence(part, i, radius):
    dependents = [j for j in partners(part, i) if partners(part, j) == [i]]
    return sum(own_term(part, j, radius) for j in [i, *dependents])


def removal(graph, method, radius, limit, seed):
    """Return (node, score, radius) for each step, scoring every node afresh."""
    priority = np.random.default_rng(seed).permutation(len(graph)).argsort()
    steps = []
    while giant(graph, removed := [step[0] for step in steps]) > limit:
        part = active_part(graph, removed)
        if method == "hda":
            scores = {i: part.degree[i] - len(partners(part, i)) for i in part}
        else:
            scores = {i: collective_influence(part, i, radius) for i in part}
        if method == "ci" and not any(scores.values()):
            radius -= 1
            continue
        best = max(part, key=lambda i: (scores[i], part.degree[i], -priority[i]))
        steps.append((best, scores[best], radius if method == "ci" else 0))
    return steps


def harm(graph, out, i, rule):
    after = active_part(graph, set(out) - {i})
    made = nx.node_connected_component(after, i) if i in after else set()
    joined = [len(c) for c in nx.connected_components(active_part(graph, out)) if c <= made]
    return len(made) - max(joined, default=0) if rule == "size" else len(joined)


def reinsertion(graph, removed, rule, limit):
    """Return the influencers, best first, assessing every input afresh."""
    out = list(removed)[::-1]
    while True:
        fitting = [i for i in out if giant(graph, set(out) - {i}) <= limit]
        choices = fitting if rule == "size" else out
        best = min(choices, key=lambda i: harm(graph, out, i, rule), default=None)
        if best not in fitting:
            break
        out.remove(best)
    ranked = []
    while out:
        ranked.insert(0, min(out, key=lambda i: harm(graph, out, i, rule)))
        out.remove(ranked[0])
    return ranked


def state(graph, removed, model):
    """The set of nodes with σ = 1."""
    return set(graph) - set(removed) if model == "modular" else set(active_part(graph, removed))


def solve_messages(graph, removed, model):
    """Iterate the paper's equations from all ones. Return the messages of 1, and G's nodes."""
    active = state(graph, removed, model)
    control = {i: set(partners(graph, i)) for i in graph}

    def says_yes(i, sent, but=None):
        others = set(graph[i]) - {but}
        heard = {k for k in others if (k, i) in sent}
        if model != "catastrophic":
            return i in active and heard
        return (
            i in active and heard - control[i] and (heard & control[i] or not others & control[i])
        )

    sent, before = {(i, j) for i in graph for j in graph[i]}, None
    while sent != before:
        sent, before = {(i, j) for i in graph for j in graph[i] if says_yes(i, sent, j)}, sent
    return sent, {i for i in graph if says_yes(i, sent)}


def non_backtracking_matrix(graph, removed, model):
    active = state(graph, removed, model)
    links = [(i, j) for i in graph for j in graph[i]]
    return np.array(
        [[j == k and i != m and k in active for k, m in links] for i, j in links], float
    )
