"""`nonpipe run`: the workflow, as a BIDS App."""

import argparse
from pathlib import Path
from typing import Any

from nonpipe.cli import launch, options

_LEVELS = ("participant", "group", "results")


def add_parser(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "run",
        help="compute maps of collective influence from a study",
        description="Compute subject-level and group-level maps of collective influence.",
        epilog="Arguments after -- are passed to Snakemake.",
    )
    options.add_study(parser)
    parser.add_argument("output", help="the folder for the results")
    parser.add_argument(
        "level",
        nargs="?",
        choices=_LEVELS,
        help="the analysis level (default: both); results is both, without figures and report",
    )
    options.add_settings(parser)
    launch.add_execution(parser)
    return parser


def execute(arguments: argparse.Namespace) -> int:
    from nonpipe.run.checks import accept_study

    for words in (arguments.participant_label or [], arguments.set):
        if not arguments.level and len(words) > 1 and words[-1] in _LEVELS:
            arguments.level = words.pop()  # an option with any number of values has taken it
    output = str(Path(arguments.output).absolute())
    settings = options.read_settings(
        arguments, **options.study_settings(arguments), output_dir=output
    )
    # The workflow would check only once Snakemake has made its folder in the output.
    accept_study(settings, keep=True)
    return launch.run_workflow(arguments.level or "all", settings, arguments)
