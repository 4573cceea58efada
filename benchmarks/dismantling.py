"""Areas under the dismantling curve, against those published for MIND (Tian et al.).

    python -m benchmarks.dismantling CLONE [RADIUS ...]

CLONE is a copy of github.com/HaozheTian/MIND-ND. Its networks of up to 1 MB are used. As there, the
area sums the largest cluster's share after each removal by Simpson's rule, until that is below 0.1.
"""

import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import simpson

from nonpipe import non


class GraphArguments(pickle.Unpickler):
    """Reads a pickled igraph as its arguments, and runs no code that the file names."""

    class Held:
        def __init__(self, *arguments):
            self.arguments = arguments

        def __setstate__(self, state):
            pass

    def find_class(self, module, name):
        return self.Held


def area(network, order):
    curve = non.giant_curve(network, order)[1:]
    return simpson(curve[: np.argmax(curve < 0.1) + 1], dx=1)


def main(clone, *radii):
    (published,) = Path(clone).glob("results/*.csv")
    rows = {}
    for kind, name, theirs in pd.read_csv(published).itertuples(index=False):
        path = Path(clone, "graphs/real", kind, f"{name}.pkl")
        if not path.exists() or path.stat().st_size > 10**6:
            continue
        with path.open("rb") as file:
            count, edges, *_ = GraphArguments(file).load().arguments
        network, rows[name] = non.Network.from_edges(edges, n_nodes=count), {}
        for radius in radii or ("3", "auto"):
            ranking = non.rank(network, radius=int(radius) if radius.isdigit() else radius)
            for label, order in (("without", ranking.removed), ("with", ranking.influencers)):
                rows[name][label, radius] = area(network, order) / theirs
    table = pd.DataFrame(rows).T.sort_index(axis=1)
    print(
        "Our area over theirs, with and without reinsertion:", table.round(2).to_string(), sep="\n"
    )
    print(
        table.agg(["min", "median", "max", lambda ratios: (ratios < 1).sum()]).round(2).to_string()
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
