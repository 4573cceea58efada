"""Run the packaged Snakefile."""

import argparse
import gc
import os
import sys
import threading
from itertools import takewhile
from pathlib import Path

import yaml

from nonpipe.bundle import ROOT, WORKFLOW
from nonpipe.cli.options import between
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.export.names import REPORT, SNAKEMAKE_REPORT
from nonpipe.run import engine, interrupt, lock, progress
from nonpipe.run.server import start_server
from nonpipe.run.workflow_config import pack

# For the rest of a run, Snakemake wakes its scheduler once in this timespan for each job that has
# ended. With its default of 1 s, its work grows with the square of the number of jobs.
_NO_RATE_LIMIT = "1000000/10m"


def add_execution(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cores",
        "--nprocs",
        "--n_cpus",
        "--n-cpus",
        type=between(int, 1, 65536),
        metavar="N",
        help="the number of cores to use (default: all)",
    )
    parser.add_argument(
        "--profile", metavar="P", help="a Snakemake profile, or slurm for the included one"
    )
    parser.add_argument("--verbose", action="store_true", help="show Snakemake's own output")


def run_workflow(target: str, settings: Settings, arguments: argparse.Namespace) -> int:
    """Run Snakemake in this process, so that stopping the command stops the run."""
    lock.require_locks()

    # The settings travel in the command, to a cluster's jobs too, so no file has to outlive it.
    argv = ["--snakefile", str(WORKFLOW / "Snakefile"), "--config", pack(settings)]
    if arguments.profile:
        argv += ["--profile", _profile(arguments.profile)]
    if arguments.cores or not arguments.profile:
        argv += ["--cores", str(arguments.cores or "all")]
    if not arguments.profile:
        argv += ["--max-jobs-per-timespan", _NO_RATE_LIMIT]
    if quiet := set(arguments.snakemake_args) <= {"sweep"} and not arguments.verbose:
        argv += _display_flags()
    argv += [*_profile_flags(), "--workflow-profile", "none"]
    folder = Path(settings.output_dir)
    words = [_anchored(word, folder) for word in arguments.snakemake_args]
    targets = list(takewhile(lambda word: not word.startswith("-"), words))
    argv += _with_report_file(words[len(targets) :])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        os.chdir(folder)  # Snakemake keeps its own files wherever it starts
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Choose another output folder.") from None
    if quiet and not arguments.profile:
        # It makes its imports while Snakemake does.
        start_server(whole_run=target not in ("theory", "results"))
        interrupt.end_jobs_quietly()
    status = _snakemake([*argv, "--", *targets, target])
    if interrupt.happened.is_set():
        progress.say("interrupted. Finished work is kept; run the same command to resume.")
        return 130
    if quiet and status == 1:
        progress.say(f"the run did not finish. Its logs are in {folder}: logs/ and .snakemake/log/")
    elif quiet and not status and target != "theory":
        report = f"; the report is {folder / REPORT}" if (folder / REPORT).exists() else ""
        progress.say(*progress.closing_lines or [f"everything is up to date{report}"])
    return status


def _snakemake(argv: list[str]) -> int:
    gc.disable()  # collecting takes a good part of the time of Snakemake's imports
    main = engine.command_line()
    gc.freeze()
    gc.set_threshold(3_000_000)  # or it takes a third of the time to plan a large study
    gc.enable()
    sys.argv[1:] = argv  # the workflow looks at some options itself
    try:
        main(argv)
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    finally:
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):  # the exit would wait for the next waking
                thread.cancel()
        gc.freeze()  # which spares the exit a last collection
    return 0


def _anchored(word: str, folder: Path) -> str:
    """A path into the output folder must still hold once that is the working directory."""
    path = Path(os.path.realpath(word))
    return str(path) if "/" in word and word[0] != "-" and folder in path.parents else word


def _with_report_file(arguments: list[str]) -> list[str]:
    """A bare --report would take the name of the study's own."""
    followers = zip(arguments, [*arguments[1:], "--"], strict=False)
    return [
        f"--report={SNAKEMAKE_REPORT}" if word == "--report" and after.startswith("-") else word
        for word, after in followers
    ]


def _profile_flags() -> list[str]:
    """The workflow's own profile as flags, since Snakemake would announce it on every run."""
    flags = []
    for key, value in yaml.safe_load((ROOT / "profiles/default/config.yaml").read_text()).items():
        flags.append(f"--{key}")
        if isinstance(value, list):
            flags += map(str, value)
        elif value is not True:
            flags.append(str(value))
    return flags


def _display_flags() -> list[str]:
    """Snakemake's options for it. Its full output still goes to its log."""
    from nonpipe.run import display

    engine.register_logger("nonpipe", display)
    os.environ[progress.QUIET] = "1"
    return ["--logger", "nonpipe"]


def _profile(name: str) -> str:
    for place in (Path(name), ROOT / name, ROOT / "profiles" / name):
        # A folder of job scripts or logs may bear the name too.
        files = [*place.glob("config*.yaml"), *place.glob("profile*.yaml")]
        if files or (place.is_file() and place.suffix in (".yaml", ".yml")):
            return str(place.resolve())
    return name  # Snakemake looks in the user's own folder of profiles
