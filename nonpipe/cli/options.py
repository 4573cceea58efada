"""Options that several subcommands share."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nonpipe import config
from nonpipe.bundle import ROOT


def add_study(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", help="a BIDS or fMRIPrep folder, or a sample sheet")
    parser.add_argument(
        "--participant-label",
        "--participant_label",
        action="extend",
        nargs="+",
        metavar="L",
        help="take only these subjects",
    )


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--configfile",
        action="append",
        default=[],
        metavar="F",
        help="a YAML file with the settings that differ; paper names the paper's own",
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
    paper = ROOT / "config/paper.yaml"
    layers = [config.read_layer(paper if f == "paper" else f) for f in arguments.configfile]
    layers += map(config.parse_assignment, arguments.set)
    return config.resolve([*layers, ("the command line", fixed)])


def study_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The settings that `add_study`'s arguments fix. INPUT is a sample sheet if it is a file."""
    path = Path(arguments.input).absolute()
    named_so = path.suffix.lower() in (".tsv", ".csv")
    is_sheet = os.path.isfile(path) or (named_so and not os.path.isdir(path))  # noqa: PTH112, PTH113
    fixed: dict[str, Any] = {"samples": None, "input_dir": None}
    fixed["samples" if is_sheet else "input_dir"] = str(path)
    if arguments.participant_label:
        fixed["select"] = {"subjects": arguments.participant_label}
    return fixed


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
