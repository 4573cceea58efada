"""`nonpipe theory`: the paper's Figure 2."""

import argparse
import sys
from pathlib import Path
from typing import Any

from nonpipe.cli import options, workflow
from nonpipe.outputs import THEORY_FILES


def add_parser(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "theory",
        help="compute the paper's Figure 2 on random networks of networks",
        epilog="Arguments after -- go to Snakemake.",
    )
    parser.add_argument("output", help="the folder for the results")
    options.add_settings(parser)
    workflow.add_execution(parser)
    return parser


def execute(arguments: argparse.Namespace) -> int:
    from nonpipe.pipeline.folder import check_output_folder

    settings = options.read_settings(arguments, output_dir=str(Path(arguments.output).absolute()))
    check_output_folder(settings)
    # A config may name a study, which this target neither needs nor should wait for.
    settings |= {"input_dir": None, "events_dir": None, "samples": None}
    status = workflow.run_workflow("theory", settings, arguments)
    folder = Path(settings["output_dir"], THEORY_FILES["figure"]).parent
    if status == 0 and not arguments.snakemake_args:
        print(f"nonpipe: the figure and its tables are in {folder}", file=sys.stderr)
    return status
