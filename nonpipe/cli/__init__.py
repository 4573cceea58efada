"""The `nonpipe` command. Each subcommand is a module with `add_parser` and `execute`."""

import argparse
import sys

from nonpipe import __version__
from nonpipe.cli import check, demonstrate, init, rank, run, simulate, theory
from nonpipe.errors import InputError

_COMMANDS = (run, check, demonstrate, init, simulate, theory, rank)


def _parser() -> argparse.ArgumentParser:
    """Build the parser of all commands. The manual's reference is generated from it."""
    parser = argparse.ArgumentParser(
        prog="nonpipe", description="Map the brain's collective influencers from fMRI."
    )
    parser.add_argument("--version", action="version", version=f"nonpipe {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in _COMMANDS:
        command.add_parser(commands).set_defaults(execute=command.execute)
    parser.set_defaults(subparsers=commands.choices)
    return parser


def main(argv: list[str] | None = None) -> int:
    """Exit status: 0 for a result, 2 for input or settings that cannot be used, 1 for a failure."""
    argv = sys.argv[1:] if argv is None else argv
    split = argv.index("--") if "--" in argv else len(argv)
    parser = _parser()
    subparsers = parser.get_default("subparsers")
    if argv and argv[0] in subparsers:  # so that options may stand between the positionals
        arguments = subparsers[argv[0]].parse_intermixed_args(argv[1:split])
    else:
        arguments = parser.parse_args(argv[:split])
    arguments.snakemake_args = argv[split + 1 :]
    try:
        return int(arguments.execute(arguments))
    except InputError as error:
        print(f"nonpipe: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"nonpipe: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
