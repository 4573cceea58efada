"""CI, HDA and the refined set on real graphs: the whole command's time, and the set's size.

python benchmarks/real_graphs.py EDGES...

NetworkX checks that each set breaks its network.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx
from measuring import nonpipe

RUNS = (["--method", "ci"], ["--method", "hda"], ["--refine"])

if __name__ == "__main__":
    print("| graph | nodes | links | CI | time | HDA | time | refined | time | CI over HDA |")
    for edges in sys.argv[1:]:
        graph = networkx.read_edgelist(edges)
        graph.remove_edges_from(list(networkx.selfloop_edges(graph)))
        cells, times = [Path(edges).name.partition(".")[0], len(graph), graph.size()], []
        for options in RUNS:
            with TemporaryDirectory() as folder:
                times.append(nonpipe("rank", edges, *options, "-o", out := Path(folder, "out"))[0])
                found = {line.split("\t")[1] for line in out.read_text().splitlines()[1:]}
            left = networkx.connected_components(graph.subgraph(graph.nodes - found).copy())
            assert max(map(len, left)) <= len(graph) / 100
            cells += [len(found), f"{times[-1]:.1f} s"]
        print("|", " | ".join(map(str, cells)), f"| {times[0] / times[1]:.1f} |", flush=True)
