"""`nonpipe simulate`: a study with known ground truth."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from nonpipe.cli.options import between
from nonpipe.errors import InputError
from nonpipe.plurals import counted
from nonpipe.simulate.design import Design


def add_parser(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "simulate",
        help="write a simulated study as an fMRIPrep or XCP-D folder",
        description="Write a simulated study as an fMRIPrep folder, with its ground truth.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add, defaults = parser.add_argument, Design()
    add("output", help="a new or empty folder")
    add(
        "--subjects",
        type=between(int, 1, 10000),
        default=defaults.subjects,
        metavar="N",
        help="the number of subjects",
    )
    add(
        "--trials",
        type=between(int, 1, 2000),
        default=defaults.trials,
        metavar="N",
        help="the number of trials per subject",
    )
    add(
        "--voxel-size",
        type=between(float, 1, 8),
        default=defaults.voxel_size,
        metavar="MM",
        help="the isotropic voxel size",
    )
    add(
        "--seed",
        type=between(int, 0, 2**32),
        default=defaults.seed,
        metavar="S",
        help="the random seed",
    )
    add(
        "--coupling",
        choices=["zones", "even", "none"],
        default=defaults.coupling,
        help="where the modules are coupled: in connector zones, evenly, or nowhere",
    )
    add(
        "--amplitude",
        type=between(float, 0, 20),
        default=defaults.amplitude,
        metavar="PERCENT",
        help="the response amplitude, in percent signal change; 0 gives null data",
    )
    add(
        "--condition-delays",
        type=between(float, -3, 3),
        nargs="+",
        default=defaults.condition_delays,
        metavar="SECONDS",
        help="the response latency that each condition adds in the anterior cingulate module",
    )
    add(
        "--harsh",
        action="store_true",
        help="simulate more realistic data: adjacent modules that vary between subjects, "
        "with spatially correlated and global noise",
    )
    add(
        "--surface", choices=["gifti", "cifti"], help="write the runs on fsaverage5, in this format"
    )
    add(
        "--parcels",
        type=between(int, 30, 2000),
        metavar="N",
        help="write a resting study of N parcels as an XCP-D folder; of the other options, only "
        "--subjects, --seed, --coupling none, --t-r and --volumes apply",
    )
    add(
        "--treatment",
        action="store_true",
        help="with --parcels, write two sessions and two arms; a drug uncouples the connectors",
    )
    add("--events", metavar="FILE", help="an events file to simulate, in place of --trials")
    add(
        "--t-r",
        type=between(float, 0.1, 10),
        default=defaults.t_r,
        metavar="SECONDS",
        help="the repetition time",
    )
    add(
        "--volumes",
        type=between(int, 0, 20000),
        default=defaults.volumes,
        metavar="N",
        help="the number of volumes; 0 ends the run after the last response",
    )
    add(
        "--trial-types",
        nargs="+",
        metavar="TYPE",
        help="the trial types in --events that evoke a response; if not given, all types "
        "except baselines such as rest",
    )
    return parser


def execute(arguments: argparse.Namespace) -> int:
    (_in_parcels if arguments.parcels else _in_images)(arguments)
    print(f"Simulated {counted(arguments.subjects, 'subject')} in {arguments.output}")
    return 0


def _in_parcels(arguments: argparse.Namespace) -> None:
    from nonpipe.simulate.parcels import ParcelDesign, simulate_parcels

    if arguments.events or arguments.surface or arguments.harsh or arguments.coupling == "even":
        raise InputError(
            "--parcels writes resting time series. Leave out --events, --surface, --harsh and "
            "--coupling even."
        )
    usual = ParcelDesign()
    design = ParcelDesign(
        subjects=arguments.subjects,
        parcels=arguments.parcels,
        volumes=arguments.volumes or round(usual.volumes * usual.t_r / arguments.t_r),
        t_r=arguments.t_r,
        connectors=0 if arguments.coupling == "none" else usual.connectors,
        seed=arguments.seed,
        treatment=arguments.treatment,
    )
    simulate_parcels(Path(arguments.output), design)


def _in_images(arguments: argparse.Namespace) -> None:
    from nonpipe.simulate import simulate_study
    from nonpipe.simulate.task import with_events

    if arguments.treatment:
        raise InputError("--treatment writes parcel time series. Add --parcels 100.")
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
