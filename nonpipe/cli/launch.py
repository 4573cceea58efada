"""Run the packaged Snakefile."""

import argparse
import os
from pathlib import Path

from nonpipe.bundle import ROOT, WORKFLOW
from nonpipe.cli.options import between
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.run import lock
from nonpipe.run.workflow_config import pack


def add_execution(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cores",
        "--nprocs",
        "--n_cpus",
        "--n-cpus",
        type=between(int, 1, 65536),
        metavar="N",
        help="cores to use (default: all)",
    )
    parser.add_argument(
        "--profile", metavar="P", help="a Snakemake profile; slurm names the one that is included"
    )


def run_workflow(target: str, settings: Settings, arguments: argparse.Namespace) -> int:
    """Run Snakemake in this process, so that stopping the command stops the run."""
    lock.require_locks()
    from snakemake.cli import main

    # The settings travel in the command, to a cluster's jobs too, so no file has to outlive it.
    argv = ["--snakefile", str(WORKFLOW / "Snakefile"), "--config", pack(settings)]
    if arguments.profile:
        argv += ["--profile", _profile(arguments.profile)]
    if arguments.cores or not arguments.profile:
        argv += ["--cores", str(arguments.cores or "all")]
    if set(arguments.snakemake_args) <= {"sweep"}:
        argv += ["--quiet", "rules", "host"]
    argv += ["--workflow-profile", str(ROOT / "profiles/default")]
    folder = Path(settings.output_dir)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        os.chdir(folder)  # Snakemake keeps its own files wherever it starts
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Choose another output folder.") from None
    try:
        main([*argv, *arguments.snakemake_args, "--", target])
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    return 0


def _profile(name: str) -> str:
    for place in (Path(name), ROOT / name, ROOT / "profiles" / name):
        # A folder of job scripts or logs may bear the name too.
        files = [*place.glob("config*.yaml"), *place.glob("profile*.yaml")]
        if files or (place.is_file() and place.suffix in (".yaml", ".yml")):
            return str(place.resolve())
    return name  # Snakemake looks in the user's own folder of profiles
