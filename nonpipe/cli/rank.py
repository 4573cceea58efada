"""`nonpipe rank`: the influencers of any network, from files."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

from nonpipe.cli.options import between
from nonpipe.errors import InputError
from nonpipe.io.files import write_table

# Left out, these take the defaults of `nonpipe.non.rank`.
_SETTINGS = ("method", "radius", "stop_fraction", "reinsertion", "seed")


def add_parser(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "rank",
        help="rank the influencers of any network, or network of networks",
        argument_default=argparse.SUPPRESS,
    )
    add = parser.add_argument
    add("edges", help="a table with source and target, or two columns with no header")
    add("--modules", default=None, metavar="NODES", help="a table with node and module")
    add(
        "--method",
        choices=["ci", "hda", "random"],
        help="remove by collective influence (default), by highest degree, or at random",
    )
    add("--radius", type=between(int, 0, 10**6), metavar="L", help="of CI, in links (default: 3)")
    add(
        "--stop-fraction",
        type=between(float, 0, 1),
        metavar="F",
        help="stop when no cluster holds more than this share of the nodes (default: 0.01)",
    )
    add(
        "--reinsertion",
        choices=["size", "clusters", "none"],
        help="how needless removals are undone (default: size; clusters is the paper's rule)",
    )
    add("--seed", type=between(int, 0, 2**32), metavar="S", help="orders the ties (default: 0)")
    add("-o", "--output", required=True, metavar="OUT.tsv", help="the influencers, best first")
    return parser


def execute(arguments: argparse.Namespace) -> int:
    import numpy as np
    from tqdm import tqdm

    from nonpipe.io.edges import read_network
    from nonpipe.non import rank

    _check_output(Path(arguments.output), arguments.edges, arguments.modules)
    network, names = read_network(arguments.edges, arguments.modules, warn=_say)
    _say(
        f"nodes: {network.n_nodes:,}; links: {network.n_links:,}; "
        f"interlinks among them: {network.k_out.sum() // 2:,}; "
        f"self-loops dropped: {network.n_self_loops:,}; repeats dropped: {network.n_repeats:,}"
    )
    settings = {key: value for key, value in vars(arguments).items() if key in _SETTINGS}
    # The end is not known beforehand, so the bar shows the share removed, which is q.
    shape = "Removed {n:,} of {total:,} inputs |{bar}| {elapsed}"
    with tqdm(total=network.n_nodes, bar_format=shape, disable=None, leave=False) as bar:
        ranking = rank(network, progress=bar.update, **settings)

    step = np.empty(network.n_nodes, int)
    step[ranking.removed] = np.arange(len(ranking.removed))
    steps = step[ranking.influencers]
    columns: dict[str, Any] = {
        "rank": range(1, len(steps) + 1),
        "node": [names[node] for node in ranking.influencers.tolist()],
        "score": ranking.scores[steps].tolist(),
        "radius": ranking.radii[steps].tolist(),
    }
    write_table(arguments.output, columns)
    _say(f"influencers: {len(steps):,} (q_infl = {ranking.q_infl:.4f}), in {arguments.output}")
    return 0


def _check_output(output: Path, *inputs: str | None) -> None:
    """Refuse before the work, not after it."""
    if output.exists() and not output.is_file():
        raise InputError(f"{output}: is not a plain file. Give -o a name such as influencers.tsv.")
    if output.exists() and any(p and Path(p).exists() and output.samefile(p) for p in inputs):
        raise InputError(f"{output}: is also an input, and would be lost. Give -o another name.")
    folder = next(parent for parent in output.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"{output}: cannot be written in {folder}. Give -o another place.")


def _say(line: str) -> None:
    print(f"nonpipe: {line}", file=sys.stderr)
