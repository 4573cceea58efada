"""`nonpipe simulate`: a study with known answers."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from nonpipe.cli.options import between
from nonpipe.errors import InputError
from nonpipe.simulate.design import Design


def add_parser(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "simulate",
        help="write a simulated study as an fMRIPrep folder",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add, usual = parser.add_argument, Design()
    add("output", help="a new or empty folder")
    add("--subjects", type=between(int, 1, 10000), default=usual.subjects, metavar="N", help=" ")
    add("--trials", type=between(int, 1, 2000), default=usual.trials, metavar="N", help=" ")
    add("--voxel-size", type=between(float, 1, 8), default=usual.voxel_size, metavar="MM", help=" ")
    add("--seed", type=between(int, 0, 2**32), default=usual.seed, metavar="S", help=" ")
    add(
        "--coupling",
        choices=["zones", "even", "none"],
        default=usual.coupling,
        help="where the modules share their delay: in connector zones, evenly, or nowhere",
    )
    add(
        "--amplitude",
        type=between(float, 0, 20),
        default=usual.amplitude,
        metavar="PERCENT",
        help="of the response; 0 gives a study with none",
    )
    add(
        "--condition-delays",
        type=between(float, -3, 3),
        nargs="+",
        default=usual.condition_delays,
        metavar="SECONDS",
        help="one for each condition: how much it delays the anterior cingulate module",
    )
    add(
        "--harsh",
        action="store_true",
        help="modules that touch and differ between subjects, in smooth and global noise",
    )
    add(
        "--surface", choices=["gifti", "cifti"], help="write the runs on fsaverage5, in this format"
    )
    add("--events", metavar="FILE", help="your own task's events, in place of --trials")
    add("--t-r", type=between(float, 0.1, 10), default=usual.t_r, metavar="SECONDS", help="the TR")
    add(
        "--volumes",
        type=between(int, 0, 20000),
        default=usual.volumes,
        metavar="N",
        help="of the run; 0 ends it after the last response",
    )
    add(
        "--trial-types",
        nargs="+",
        metavar="TYPE",
        help="the types of --events that evoke a response, if not all but rest and such",
    )
    return parser


def execute(arguments: argparse.Namespace) -> int:
    from nonpipe.simulate import simulate_study
    from nonpipe.simulate.task import with_events

    chosen = {key: value for key, value in vars(arguments).items() if key in vars(Design())}
    design = replace(
        (Design.harsh if arguments.harsh else Design)(**chosen),
        condition_delays=tuple(arguments.condition_delays),
        events=(),
        trial_types=(),
    )
    if arguments.events:
        design = with_events(design, Path(arguments.events), arguments.trial_types)
    elif arguments.trial_types:
        raise InputError("--trial-types chooses among the types of --events. Give that file too.")
    simulate_study(arguments.output, design)
    print(f"Simulated {design.subjects} subjects in {arguments.output}")
    return 0
