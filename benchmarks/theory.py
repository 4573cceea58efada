"""Rank the paper's two 3-NoNs once at full size, by CI and by HDA.

python benchmarks/theory.py [er] [sf] [--module-size 1000000] [--reinsertion size]
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from nonpipe.non import rank
from nonpipe.theory.realisations import RADII, three_non


def measure(graph: str, method: str, module_size: int, reinsertion: str) -> tuple[float, float]:
    """Print a row, and return the share of inputs out before and after reinsertion."""
    rank(three_non(graph, 100, seed=0), method)  # compiles or loads the kernels
    network = three_non(graph, module_size, seed=0)
    start = time.perf_counter()
    ranking = rank(network, method, RADII[graph], reinsertion=reinsertion)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    before = len(ranking.removed) / network.n_nodes
    print(
        f"{graph} {method:<4}{network.n_nodes:>10,} nodes {seconds:7.1f} s {megabytes:6.0f} MB   "
        f"q before reinsertion {before:.4f}, after {ranking.q_infl:.4f}",
        flush=True,
    )
    return before, ranking.q_infl


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("graphs", nargs="*", default=list(RADII), metavar="er|sf")
    parser.add_argument("--module-size", type=int, default=1_000_000)
    parser.add_argument("--reinsertion", choices=["size", "clusters"], default="size")
    arguments = parser.parse_args()
    settings = arguments.module_size, arguments.reinsertion
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as apart:  # each has its own peak memory
        for graph in arguments.graphs:
            ci, hda = (apart.submit(measure, graph, m, *settings).result() for m in ("ci", "hda"))
            print(
                f"{graph} CI / HDA: {ci[1] / hda[0]:.3f} with reinsertion for CI alone, as in the "
                f"paper; {ci[0] / hda[0]:.3f} for neither; {ci[1] / hda[1]:.3f} for both",
                flush=True,
            )


if __name__ == "__main__":
    main()
