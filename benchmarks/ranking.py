"""Time the whole `nonpipe rank` command, at two sizes and beside the authors' program.

    python benchmarks/ranking.py [--nodes 1000000] [--peer PATH]

The graphs are Erdős–Rényi with mean degree 3.5, the radius is 3, and the stop is at 1%. PATH is a
binary of github.com/flavianoM/Collective-Influence, which you build yourself.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

MEAN_DEGREE, RADIUS, STOP_FRACTION = 3.5, 3, 0.01


def write_graph(n_nodes: int, folder: Path) -> int:
    """Write one graph as each program reads it, and count the nodes that have links."""
    import numpy as np

    from nonpipe.non import erdos_renyi

    network = erdos_renyi(n_nodes, MEAN_DEGREE)
    np.savetxt(folder / "edges.tsv", network.edges(), "%d", "\t")
    with (folder / "rows.txt").open("w") as rows:  # a node, counted from 1, then its neighbours
        for node, row in enumerate(np.split(network.indices + 1, network.indptr[1:-1]), 1):
            print(node, *row.tolist(), file=rows)
    return np.count_nonzero(network.k_in)


def measure(name: str, command: list, folder: Path, result: str, n_nodes: int) -> float:
    """Run a command, print its time, its peak memory and its q_infl, and return the seconds."""
    start = time.perf_counter()
    with (folder / "log.txt").open("wb") as log:
        process = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(f"{name} failed:\n{(folder / 'log.txt').read_text()[-2000:]}")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    (output,) = folder.glob(result)
    n_influencers = sum(line[:1].isdigit() for line in output.read_text().splitlines())
    print(
        f"{name:<8}{n_nodes:>10,} nodes {seconds:7.1f} s {megabytes:6.0f} MB   "
        f"q_infl {n_influencers / n_nodes:.4f}",
        flush=True,
    )
    return seconds


def run_nonpipe(n_nodes: int, folder: Path) -> float:
    # A command's peak memory starts from that of its parent, so this process must stay small.
    with ProcessPoolExecutor(1) as apart:
        n_linked = apart.submit(write_graph, n_nodes, folder).result()
    command = [sys.executable, "-m", "nonpipe", "rank", "edges.tsv", "-o", "ranked.tsv"]
    # An edge list cannot name isolated nodes, and the stop is a share of all nodes.
    command += ["--radius", RADIUS, "--stop-fraction", STOP_FRACTION * n_nodes / n_linked]
    return measure("nonpipe", command, folder, "ranked.tsv", n_nodes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--nodes", type=int, default=1_000_000)
    parser.add_argument("--peer", type=Path, metavar="PATH")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("The first run compiles the kernels, if need be, and counts in no ratio.")
        _, small, large = (
            run_nonpipe(n_nodes, folder)
            for n_nodes in (1000, arguments.nodes // 10, arguments.nodes)
        )
        print(f"Ten times the nodes take {large / small:.1f} times as long.")
        if arguments.peer:
            command = [arguments.peer.resolve(), "rows.txt", RADIUS]
            peer = measure("peer", command, folder, "INFLUENCERS*", arguments.nodes)
            print(f"The peer takes {peer / large:.1f} times as long as nonpipe.")


if __name__ == "__main__":
    main()
