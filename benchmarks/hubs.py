"""Exact CI on a scale-free network with hubs, beside HDA and beside a network a tenth the size.

    python benchmarks/hubs.py [THREADS]

Each time is that of `non.rank` at its defaults, with reinsertion.
"""

import sys
import time

from nonpipe import non


def ranked(network, method):
    """The seconds, and the links at the removed nodes' frontiers, which exact CI must count."""
    start = time.perf_counter()
    ranking = non.rank(network, method, threads=int(sys.argv[1]) if sys.argv[1:] else 2)
    seconds = time.perf_counter() - start
    return seconds, sum(ranking.scores / (network.k_in[ranking.removed] - 1).clip(1))


tiny, small, large = (non.scale_free(n, gamma=2.3, k_max=n // 50) for n in (10**4, 10**5, 10**6))
ranked(tiny, "ci")  # which loads the kernels
hda, ci, tenth = ranked(large, "hda"), ranked(large, "ci"), ranked(small, "ci")
print(f"CI: {ci[0]:.1f} s. HDA: {hda[0]:.1f} s. Ratio {ci[0] / hda[0]:.1f}")
print(f"CI on a tenth of the nodes: {tenth[0]:.1f} s. Ratio {ci[0] / tenth[0]:.1f}")
print(f"The frontiers hold {ci[1] / tenth[1]:.0f} times as many links as there.")
