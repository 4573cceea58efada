"""`nonpipe check`: what a run would make of a study, and all that is wrong with it."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nonpipe.cli import options
from nonpipe.config.settings import Settings

if TYPE_CHECKING:
    from nonpipe.study.records import Study

_HEADER = [
    "subject",
    "run",
    "TR",
    "volumes",
    "period",
    "trials",
    "space",
    "mask",
    "confounds",
    "reference",
]


def add_parser(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "check",
        help="show how a study would be read, and every problem in it",
        epilog="Nothing is written. The exit status is 2 where `nonpipe run` would refuse.",
    )
    options.add_study(parser)
    options.add_settings(parser)
    parser.add_argument("--files", action="store_true", help="list each run's files too")
    return parser


def execute(arguments: argparse.Namespace) -> int:
    from nonpipe.run.checks import review
    from nonpipe.run.progress import each_once

    settings = options.read_settings(arguments, **options.study_settings(arguments))
    survey = review(settings)
    study, problems = survey.study, survey.problems
    notes = study.notes + each_once([(s.label, note) for s in study.subjects for note in s.notes])
    usable = sum(not subject.problem for subject in study.subjects)
    verdict = f"{usable} of {len(study.subjects)} subjects pass the checks (task {study.task})."
    if survey.refusals:
        verdict += " `nonpipe run` would refuse this study."
    parts = [
        _aligned([_HEADER, *_rows(study)]) if usable else [],
        _files(study) if arguments.files else [],
        [f"note: {note}" for note in notes],
        [f"problem: {problem}" for problem in problems],
        [
            "\n  covariate ".join([f"comparison by {own.summary}", *own.covariate_ranges])
            for own in study.comparisons
        ],
        [*_group_network(study, settings), _group_test(study, settings), verdict]
        if usable
        else [verdict],
    ]
    text = "\n\n".join("\n".join(lines) for lines in parts if lines)
    encoding = sys.stdout.encoding or "utf-8"  # a folder's name may not fit the terminal's
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 2 if survey.refusals else 0


def _rows(study: "Study") -> list[list[str]]:
    rows = []
    for subject in study.subjects:
        for run in subject.runs:
            whole, logged = int(run.covered(subject.period).sum()), len(run.onsets)
            start = f", from {run.start_time:g} s" if run.start_time else ""
            skipped = f" ({len(run.skipped)} skipped)" if run.skipped else ""
            rows.append(
                [
                    subject.label,
                    _short(Path(run.bold[0]).name),
                    f"{run.t_r:g} s ({run.t_r_source}){start}",
                    f"{run.shape[3]}{skipped}",
                    f"{subject.period:.4g} s",
                    str(whole)
                    + f" of {logged}" * (whole < logged)
                    + " windows" * bool(run.lengths),
                    study.space or "n/a",
                    "given" if run.mask else "computed",
                    str(len(run.confound_columns) or "none"),
                    subject.reference,
                ]
            )
    return rows


def _files(study: "Study") -> list[str]:
    inputs = (run.inputs for subject in study.subjects for run in subject.runs)
    return [f"{kind.lower():10}{path}" for files in inputs for kind, path in files.items() if path]


def _group_network(study: "Study", settings: Settings) -> list[str]:
    from nonpipe.study.survey import has_network

    usable = sum(not subject.problem for subject in study.subjects)
    if not has_network(study, settings) or usable < 2:
        return []
    return [f"A group network will be estimated from up to {usable} subjects."]


def _group_test(study: "Study", settings: Settings) -> str:
    from nonpipe.brain.resampling import trials_needed
    from nonpipe.brain.significance import MIN_SUBJECTS

    if not (study.aligned and settings.evidence.significance):
        cause = "evidence.significance is off" if study.aligned else "the subjects share no space"
        return f"There will be no group test, since {cause}."
    needed = trials_needed(3 if settings.modules.count == "auto" else settings.modules.count)
    enough = sum(subject.n_trials >= needed for subject in study.subjects)
    return (
        f"{'Enough' if enough >= MIN_SUBJECTS else 'Not enough'} for the group test: it takes "
        f"{MIN_SUBJECTS} subjects with {needed} trials or windows each; this study has {enough}."
    )


def _short(name: str) -> str:
    """A BIDS name without the parts that other columns show or that all runs share."""
    shared = ("sub-", "space-", "desc-", "bold.")
    return "_".join(part for part in name.split("_") if not part.startswith(shared)) or name


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
