"""`nonpipe run`: the workflow, as a BIDS App."""

import argparse
from pathlib import Path
from typing import Any

from nonpipe.cli import options, workflow


def add_parser(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "run",
        help="turn a study into maps of collective influence",
        epilog="Arguments after -- go to Snakemake.",
    )
    parser.add_argument("input", help="a BIDS or fMRIPrep folder, or a sample sheet")
    parser.add_argument("output", help="the folder for the results")
    parser.add_argument("level", nargs="?", choices=["participant", "group"], help="default: both")
    parser.add_argument(
        "--participant-label",
        "--participant_label",
        action="extend",
        nargs="+",
        metavar="L",
        help="take only these subjects",
    )
    options.add_settings(parser)
    workflow.add_execution(parser)
    return parser


def execute(arguments: argparse.Namespace) -> int:
    from nonpipe.pipeline.folder import check_output_folder

    fixed: dict[str, Any] = options.input_settings(arguments.input)
    fixed["output_dir"] = str(Path(arguments.output).absolute())
    if arguments.participant_label:
        fixed["select"] = {"subjects": arguments.participant_label}
    settings = options.read_settings(arguments, **fixed)
    check_output_folder(settings)
    return workflow.run_workflow(arguments.level or "all", settings, arguments)
