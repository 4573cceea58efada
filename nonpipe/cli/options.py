"""Options that several subcommands share."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nonpipe import config


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--configfile",
        action="append",
        default=[],
        metavar="F",
        help="a YAML file with the settings that differ from the defaults",
    )
    parser.add_argument(
        "--set",
        action="extend",
        nargs="+",
        default=[],
        metavar="K=V",
        help="one setting, such as network.k_in=4; wins over --configfile",
    )


def read_settings(arguments: argparse.Namespace, **fixed: Any) -> config.Settings:
    """The settings that the options give, under those that are `fixed` by other arguments."""
    layers = [*map(config.read_layer, arguments.configfile)]
    layers += map(config.parse_assignment, arguments.set)
    return config.resolve([*layers, ("the command line", fixed)])


def input_settings(path: str) -> dict[str, str | None]:
    """INPUT is a sample sheet if it is a file, and a folder otherwise."""
    is_sheet = Path(path).is_file() or Path(path).suffix.lower() in (".tsv", ".csv")
    absolute = str(Path(path).absolute())
    return {"samples": absolute if is_sheet else None, "input_dir": None if is_sheet else absolute}


def between(kind: type, low: float, high: float) -> Callable[[str], Any]:
    """An argument type for a number in a range."""

    def parse(text: str) -> Any:
        try:
            if low <= kind(text) <= high:
                return kind(text)
        except ValueError:
            pass
        noun = "whole number" if kind is int else "number"
        raise argparse.ArgumentTypeError(f"{text!r} is not a {noun} from {low} to {high}")

    return parse
