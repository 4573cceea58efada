"""`nonpipe rank`: the influencers of any network, from files."""

import argparse
import atexit
import gc
import os
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nonpipe.cli.options import between
from nonpipe.errors import InputError
from nonpipe.io.files import write_table
from nonpipe.run.progress import say

if TYPE_CHECKING:
    from nonpipe.non import Network, Ranking

# Left out, these take the defaults of `nonpipe.non.rank`.
_SETTINGS = ("method", "radius", "stop_fraction", "reinsertion", "seed", "threads")


def add_parser(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "rank",
        help="rank the influencers of any network, or network of networks",
        description="Rank the influencers of any undirected network, or network of networks.",
        epilog="The score and the radius are those at the node's removal. They are n/a for a node "
        "that only --refine selected.",
        argument_default=argparse.SUPPRESS,
    )
    add = parser.add_argument
    add(
        "edges",
        metavar="EDGES",
        help="the network: an edge list, an adjacency matrix (text, .npy, .npz, .mat or Matrix "
        "Market), or a GraphML, GEXF, GML, SIF or Pajek file; it may be compressed",
    )
    add(
        "--modules",
        default=None,
        metavar="NODES",
        help="a table with the columns node and module. It lists every node, by label or by id, "
        "and may add isolated nodes. For a matrix, it may also be a vector with the module of each "
        "row. A table of parcels with their networks is read as parcels.table is (default: one "
        "module)",
    )
    add(
        "--method",
        choices=["ci", "hda", "random"],
        help="remove nodes by collective influence (ci), by highest adaptive degree (hda), or in "
        "random order (default: ci)",
    )
    add(
        "--radius",
        type=lambda text: text if text == "auto" else between(int, 0, 10**6)(text),
        metavar="L",
        help="the radius of the ball over which CI is summed, in links; auto takes the best of 1, "
        "2 and 3, which helps in small graphs with hubs (default: 3)",
    )
    add(
        "--stop-fraction",
        type=between(float, 0, 1),
        metavar="F",
        help="stop when no cluster holds more than this fraction of the nodes (default: 0.01)",
    )
    add(
        "--reinsertion",
        choices=["size", "clusters", "none"],
        help="which removed node is reinserted first: the one that adds the fewest nodes to the "
        "largest cluster that it joins (size), or the one that joins the fewest clusters "
        "(clusters, the paper's rule). With none, the output is the order of removal "
        "(default: size)",
    )
    add(
        "--seed",
        type=between(int, 0, 2**32),
        metavar="S",
        help="the random seed for tie-breaking, --method random and --refine (default: 0)",
    )
    degree = between(float, 0, 10**6)
    add(
        "--mean-degree",
        type=degree,
        default=None,
        metavar="K",
        help="threshold the network: keep the strongest positive weights, up to this mean degree",
    )
    add(
        "--k-in",
        type=degree,
        default=None,
        metavar="K",
        help="with --modules, threshold each module to this mean degree, as the pipeline does "
        "(default: 5, if the network is thresholded)",
    )
    add(
        "--k-out",
        type=degree,
        default=None,
        metavar="K",
        help="with --modules, threshold the links between modules to this mean degree "
        "(default: 0.5, if the network is thresholded)",
    )
    add(
        "--variable",
        default=None,
        metavar="NAME",
        help="the matrix to read from a .mat or .npz file that holds several",
    )
    add(
        "--weight",
        default=None,
        metavar="NAME",
        help="the link attribute or column that holds the weight, or none. Give a column with no "
        "header by its number (default: inferred from the file)",
    )
    add(
        "--refine",
        action="store_true",
        default=False,
        help="shrink the set of influencers by local search (default: off)",
    )
    add(
        "--budget",
        type=between(int, 0, 10**15),
        default=None,
        metavar="STEPS",
        help="the number of steps of the local search; implies --refine. A step is one visit to a "
        "link (default: 100,000 per link, and at most a billion)",
    )
    add(
        "--threads",
        type=between(int, 1, 65536),
        default=len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1,
        metavar="N",
        help="the number of threads for the removal; it does not change the result "
        "(default: one per core)",
    )
    add(
        "--plot",
        default=None,
        metavar="FILE",
        help="plot the giant component G against the removed fraction q, for CI, HDA, random "
        "removal and the final set, as .png, .svg or .pdf",
    )
    add(
        "-o",
        "--output",
        required=True,
        metavar="OUT.tsv",
        help="the table to write (required). It has a row for each influencer, best first, with "
        "the columns rank, node, score and radius",
    )
    return parser


def execute(arguments: argparse.Namespace) -> int:
    from nonpipe.io.graphs.network_files import read_network
    from nonpipe.io.graphs.thresholds import Degrees
    from nonpipe.study.parcels.node_modules import with_any_modules

    started = time.monotonic()
    atexit.register(gc.freeze)  # or Python's last collection would walk all of numba
    _check_arguments(arguments)
    degrees = Degrees(arguments.mean_degree, arguments.k_in, arguments.k_out)
    network, names = read_network(
        arguments.edges,
        arguments.modules,
        say,
        degrees,
        arguments.variable,
        arguments.weight,
        with_any_modules,
    )
    say(
        f"nodes: {network.n_nodes:,}; links: {network.n_links:,}; "
        f"interlinks among them: {network.k_out.sum() // 2:,}; "
        f"self-loops dropped: {network.n_self_loops:,}; repeats dropped: {network.n_repeats:,}"
    )
    settings = {key: value for key, value in vars(arguments).items() if key in _SETTINGS}
    ranking = _rank(network, settings)
    influencers = ranking.influencers
    if arguments.refine or arguments.budget is not None:
        influencers = _refine(network, influencers, arguments.budget, settings)
    write_table(arguments.output, _columns(influencers.tolist(), ranking, names))
    if arguments.plot:
        _plot(arguments, network, ranking, settings, influencers)
    before = "" if influencers is ranking.influencers else f", from {len(ranking.influencers):,}"
    say(
        f"influencers: {len(influencers):,} "
        f"(q_infl = {len(influencers) / network.n_nodes:.4f}){before}, "
        f"after {time.monotonic() - started:.1f} s, in {arguments.output}"
    )
    return 0


def _rank(network: "Network", settings: dict[str, Any]) -> "Ranking":
    import numpy as np

    from nonpipe.non import rank
    from nonpipe.run.meter import Meter

    # A hub takes longer than any other node, so progress is counted in links. The end is not known
    # beforehand. A random graph breaks once its nodes' mean excess degree has fallen to 1.
    degrees = np.sort(network.k_in + network.k_out).astype(float)
    is_left = np.cumsum(degrees * (degrees - 1)) <= degrees.sum()
    costs, done = degrees[~is_left][::-1].astype(int), 0

    def advance(count: int) -> None:
        nonlocal done
        meter.advance(int(costs[done : done + max(count, 0)].sum()))
        done += count

    with closing(Meter("Removing inputs", int(costs.sum()))) as meter:
        return rank(network, progress=advance, **settings)


def _refine(
    network: "Network", influencers: Any, budget: int | None, settings: dict[str, Any]
) -> Any:
    from nonpipe.non.refinement import default_steps, refine
    from nonpipe.run.meter import Meter

    steps = default_steps(network) if budget is None else budget
    shared = {key: settings[key] for key in settings.keys() & {"stop_fraction", "seed"}}
    with closing(Meter("Refining", steps)) as meter:
        return refine(network, influencers, steps=steps, progress=meter.advance, **shared)


def _columns(influencers: list[int], ranking: "Ranking", names: list[str]) -> dict[str, Any]:
    """A node that only the refinement took has no score."""
    import numpy as np

    steps = np.full(len(names), -1)
    steps[ranking.removed] = np.arange(len(ranking.removed))
    steps = steps[influencers]
    scores, radii = (
        np.array([*values.tolist(), None], dtype=object)[steps].tolist()
        for values in (ranking.scores, ranking.radii)
    )
    nodes = [names[node] for node in influencers]
    return {"rank": range(1, len(nodes) + 1), "node": nodes, "score": scores, "radius": radii}


def _plot(
    arguments: argparse.Namespace,
    network: "Network",
    ranking: "Ranking",
    settings: dict[str, Any],
    influencers: Any,
) -> None:
    from nonpipe.report.removal_figure import plot_removal

    orders = {}
    for name in ("CI", "HDA", "random"):
        method_settings = settings | {"method": name.lower(), "reinsertion": "none"}
        done = name.lower() == settings.get("method", "ci")
        orders[name] = (ranking if done else _rank(network, method_settings)).removed
    if influencers is not ranking.removed:
        orders["the influencers"] = influencers
    plot_removal(Path(arguments.plot), network, orders, Path(arguments.edges).name)


def _check_arguments(arguments: argparse.Namespace) -> None:
    """Refuse before the work, not after it."""
    by_module = (arguments.k_in, arguments.k_out) != (None, None)
    if by_module and (not arguments.modules or arguments.mean_degree is not None):
        raise InputError("--k-in and --k-out go with --modules, and in place of --mean-degree.")
    if arguments.plot and Path(arguments.plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{arguments.plot}: give --plot a name that ends in .png, .svg or .pdf.")
    for flag, name in (("-o", arguments.output), ("--plot", arguments.plot)):
        if name:
            _check_output(Path(name), flag, arguments.edges, arguments.modules)


def _check_output(output: Path, flag: str, *inputs: str | None) -> None:
    if output.exists() and not output.is_file():
        raise InputError(f"{output}: is not a plain file. Give {flag} the name of a file.")
    if output.exists() and any(p and Path(p).exists() and output.samefile(p) for p in inputs):
        raise InputError(
            f"{output}: is also an input, and would be lost. Give {flag} another name."
        )
    folder = next(parent for parent in output.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"{output}: cannot be written in {folder}. Give {flag} another place.")
