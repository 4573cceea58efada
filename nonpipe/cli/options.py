"""Options that several subcommands share."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nonpipe.bundle import ROOT
from nonpipe.config.layers import parse_assignment, read_layer, resolve
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError


def add_study(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", help="a BIDS, fMRIPrep, XCP-D or giga_connectome folder, or a sample sheet"
    )
    parser.add_argument(
        "--participant-label",
        "--participant_label",
        action="extend",
        nargs="+",
        metavar="LABEL",
        help="analyse only these subjects; the sub- prefix is optional",
    )
    parser.add_argument(
        "--task-id",
        "--task_id",
        "-t",
        metavar="TASK",
        help="the task to analyse, if the study has several",
    )


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--configfile",
        action="append",
        default=[],
        metavar="FILE",
        help="a YAML file of settings, or paper for the settings of the original paper",
    )
    parser.add_argument(
        "--set",
        action="extend",
        nargs="+",
        default=[],
        metavar="KEY=VALUE",
        help="change a setting, such as network.k_in=4; overrides --configfile",
    )


def read_settings(arguments: argparse.Namespace, **fixed: Any) -> Settings:
    """The settings that the options give, under those that are `fixed` by other arguments.

    Snakemake's own --config and --configfile count too, and leave the arguments after `--`.
    """
    parser = argparse.ArgumentParser("nonpipe … --", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", action="extend", nargs="+", default=[])
    parser.add_argument("--config", "-C", action="extend", nargs="*", default=[])
    late, arguments.snakemake_args = parser.parse_known_args(arguments.snakemake_args)
    files = [
        ROOT / "config/paper.yaml" if f == "paper" else f
        for f in arguments.configfile + late.configfile
    ]
    layers = [*map(read_layer, files), *map(parse_assignment, arguments.set)]
    layers += [parse_assignment(entry, "--config") for entry in late.config]
    settings = resolve([*layers, ("the command line", fixed)])
    for source, layer in layers[len(files) :]:
        for key in layer.keys() & fixed.keys() - {"select"}:
            if getattr(resolve([(source, layer)]), key) != getattr(settings, key):
                raise InputError(
                    f"{source}: {key} is given twice, as an argument too. Give it once."
                )
    return settings


def study_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The settings that `add_study`'s arguments fix. INPUT is a sample sheet if it is a file."""
    path = Path(arguments.input).absolute()
    named_so = path.suffix.lower() in (".tsv", ".csv")
    is_sheet = os.path.isfile(path) or (named_so and not os.path.isdir(path))  # noqa: PTH112, PTH113
    fixed: dict[str, Any] = {"samples": None, "input_dir": None}
    fixed["samples" if is_sheet else "input_dir"] = str(path)
    select = {"subjects": arguments.participant_label, "task": arguments.task_id}
    return fixed | {"select": {key: value for key, value in select.items() if value}}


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
