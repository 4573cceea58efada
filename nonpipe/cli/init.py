"""`nonpipe init`: a config and a sample sheet to start from."""

import argparse
import os
import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Any

from nonpipe.config.schema import to_yaml
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.files import write_table, write_text
from nonpipe.plurals import counted

_HEADING = """\
# Every setting of nonpipe, at its default. Change what you need; the rest may be deleted.
# A relative path here starts from the folder in which you run the command.
"""
_SHEET = """\
subject\tbold\tevents\tmask\tconfounds\tt_r
01\tdata/01/run1.nii.gz\tdata/01/run1_events.tsv\tdata/01/mask.nii.gz\tn/a\t2.0
01\tdata/01/run2.nii.gz\tdata/01/run2_events.tsv\tdata/01/mask.nii.gz\tn/a\t2.0
02\tdata/02/wrf*.img\tdata/02/events.tsv\tn/a\tdata/02/rp_f0001.txt\t2.0
"""


def add_parser(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "init",
        help="write a commented config and a sample sheet",
        description="Write a config with every setting at its default, and a sample sheet. The "
        "sheet lists the files that match --pattern, or else is an example.",
    )
    parser.add_argument("folder", help="where to write config.yaml and samples.tsv")
    parser.add_argument(
        "--pattern",
        help="the runs' paths in quotes, as in 'data/{site}_{subject}_rois_cc200.1D'; each field "
        "becomes a column, and * stands for anything",
    )
    parser.add_argument(
        "--kind",
        choices=("bold", "timeseries", "matrix"),
        help="what those files hold, if their names do not tell; the default for tables is "
        "timeseries",
    )
    return parser


def execute(arguments: argparse.Namespace) -> int:
    folder = Path(arguments.folder)
    runs = _runs(arguments.pattern, arguments.kind, folder) if arguments.pattern else None
    files = folder / "config.yaml", folder / "samples.tsv"
    if taken := [str(path) for path in files if os.path.lexists(path)]:
        raise InputError(f"{', '.join(taken)}: would be overwritten. Name another folder.")
    try:
        write_text(files[0], _HEADING + to_yaml(asdict(Settings())))
        if runs:
            write_table(files[1], runs)
        else:
            write_text(files[1], _SHEET)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Name another folder.") from None
    settings_file, sheet = (shlex.quote(str(path)) for path in files)
    print(f"Wrote {settings_file} and {sheet}.")
    if runs:
        from nonpipe.study.labels import listed

        *fields, (kind, paths) = runs.items()
        print(f"The sheet lists {counted(len(paths), 'file')} in its column {kind}.")
        for name, cells in fields:
            print(f"  {name}: {counted(len(set(cells)), 'value')} ({listed(cells, 8)})")
        print(f"Next, put your settings into {settings_file} or a file of your own, and run:")
    else:
        print(f"Next:\n  nonpipe check BIDS_FOLDER --configfile {settings_file}")
        print("or, for a study that is not in BIDS, list its runs in the sheet and then:")
    print(f"  nonpipe check {sheet} --configfile {settings_file}")
    return 0


def _runs(pattern: str, kind: str | None, folder: Path) -> dict[str, list[str]]:
    """The sheet's columns. Its paths are relative to it."""
    from nonpipe.study.sheets.pattern import column_for, matching_files

    found = matching_files(pattern)
    first, fields = next(iter(found.items()))
    columns = {name: [own[name] for own in found.values()] for name in fields}
    paths = [os.path.relpath(path.parent.resolve() / path.name, folder.resolve()) for path in found]
    return columns | {kind or column_for(first): paths}
