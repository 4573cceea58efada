"""`nonpipe check`: how a study would be read, and every problem in it."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nonpipe.cli import options
from nonpipe.cli.columns import run_table, short_name
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.plurals import counted

if TYPE_CHECKING:
    from nonpipe.study.parcels.records import ParcelSubject
    from nonpipe.study.records import Run, Subject
    from nonpipe.study.study import Study

_PER_RUN = ("subject", "volumes", "trials")  # these stay in the table even if all runs agree
_MOST_PROBLEMS = 8  # more are summarised by their kinds
_NETWORK_MINIMUM, _NETWORK_GOOD_POWER = 2, 16  # subjects


def add_parser(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "check",
        help="show how a study would be read, and every problem in it",
        description="Show how a study would be read, every problem in it, and which group "
        "analyses it is large enough for.",
        epilog="Nothing is written. The exit status is 2 if `nonpipe run` would refuse the study.",
    )
    options.add_study(parser)
    options.add_settings(parser)
    parser.add_argument(
        "--files",
        action="store_true",
        help="list every run, problem and file, however many there are",
    )
    return parser


def execute(arguments: argparse.Namespace) -> int:
    from nonpipe.cli.check_parcels import describe_parcels
    from nonpipe.run.checks import review
    from nonpipe.run.progress import MOST_LINES, each_once
    from nonpipe.study.comparisons.phrases import covariate_ranges, summary
    from nonpipe.study.labels import listed
    from nonpipe.study.parcels.names import with_region, with_regions

    settings = options.read_settings(arguments, **options.study_settings(arguments))
    survey = review(settings)
    study, problems = survey.study, survey.problems
    most = sys.maxsize if arguments.files else MOST_LINES
    if len(problems) > _MOST_PROBLEMS and not arguments.files:
        faults = [(label, fault) for label, own in survey.faults.items() for fault in own]
        problems = _first_of_each_kind(survey.refusals) + each_once(faults, " is excluded")
    in_parcels = study.parcels.subjects if study.parcels else []
    names = study.parcels.parcels.names if study.parcels else []
    subjects: list[Subject | ParcelSubject] = [*study.subjects, *in_parcels]
    warnings = dict.fromkeys((s.label, note) for s in subjects for note in s.notes)
    notes = study.notes + each_once(list(warnings))
    regions = _regions(study, settings) if study.lesions or warnings else {}
    rows = [_row(study, subject, run) for subject in study.subjects for run in subject.runs]
    usable = len({subject.label for subject in subjects if not subject.problem})
    everyone, verb = counted(len(study.subjects), "subject"), "passes" if usable == 1 else "pass"
    verdict = f"{usable} of {everyone} {verb} the checks (task {study.task})."
    if survey.refusals:
        verdict += " `nonpipe run` would refuse this study until the problems above are fixed."
    parts = [
        [f"problem: {problem}" for problem in problems],
        [f"note: {note}" for note in with_regions(notes, regions)],
        *(run_table(rows, _PER_RUN, most) if rows else []),
        *(describe_parcels(study.parcels, settings, most) if study.parcels else []),
        _files(study) if arguments.files else [],
        [
            "\n  covariate ".join([f"comparison by {summary(design)}", *covariate_ranges(design)])
            for design in study.comparisons
        ],
        [
            f"lesion {lesion.name}: "
            f"{listed([with_region(names[k], regions) for k in lesion.parcels], 8)}"
            for lesion in study.lesions
            if lesion.parcels
        ],
        _group_network(study, settings) + _summed_map_test(study, settings) if rows else [],
        [verdict],
    ]
    text = "\n\n".join("\n".join(lines) for lines in parts if lines)
    encoding = sys.stdout.encoding or "utf-8"  # a folder's name may not fit the terminal's
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 2 if survey.refusals else 0


def _first_of_each_kind(refusals: list[str]) -> list[str]:
    """Those that differ only in the file that they start with are of one kind."""
    kinds: dict[str, list[str]] = {}
    for refusal in refusals:
        kinds.setdefault(refusal.partition(": ")[2] or refusal, []).append(refusal)
    return [
        f"{first} Likewise in {counted(len(others), 'other file')}." if others else first
        for first, *others in kinds.values()
    ]


def _regions(study: "Study", settings: Settings) -> dict[str, str]:
    """By the parcels' names."""
    from nonpipe.stages.parcels.anatomy import parcel_regions

    if not study.parcels:
        return {}
    parcels = study.parcels.parcels
    with suppress(InputError):  # which is among the problems
        found = parcel_regions(parcels, study.space, settings.report.atlas)
        return dict(zip(parcels.names, found.names, strict=True))
    return {}


def _row(study: "Study", subject: "Subject", run: "Run") -> dict[str, str]:
    whole, logged = int(run.covered(subject.period).sum()), len(run.onsets)
    start = f", from {run.start_time:g} s" if run.start_time else ""
    skipped = f" ({len(run.skipped)} skipped)" if run.skipped else ""
    trials = f"{whole} of {logged}" if whole < logged else str(whole)
    return {
        "subject": subject.label,
        "run": short_name(Path(run.bold[0]).name),
        "space": study.space or "n/a",
        "TR": f"{run.t_r:g} s ({run.t_r_source}){start}",
        "volumes": f"{run.shape[3]}{skipped}",
        "period": f"{subject.period:.4g} s",
        "trials": f"{trials} windows" if run.lengths else trials,
        "mask": "given" if run.mask else "computed",
        "confounds": str(len(run.confound_columns) or "none"),
        "reference": subject.reference,
    }


def _files(study: "Study") -> list[str]:
    runs = [run for subject in study.subjects for run in subject.runs]
    if study.parcels and not study.has_voxels:
        runs = [source.run for subject in study.parcels.subjects for source in subject.runs]
    inputs = (run.inputs for run in runs)
    return [f"{kind.lower():10}{path}" for files in inputs for kind, path in files.items() if path]


def _group_network(study: "Study", settings: Settings) -> list[str]:
    title = "Group network:"
    if not study.aligned:
        return [f"{title} not possible in native space."]
    if not settings.group_network.enabled:
        return [f"{title} turned off by group_network.enabled."]
    usable = sum(not subject.problem for subject in study.subjects)
    size = _sample_size(usable, _NETWORK_MINIMUM)
    if _NETWORK_MINIMUM <= usable < _NETWORK_GOOD_POWER:
        size = f"low power with {usable} subjects"
    return [
        f"{title} {size}.",
        f"  Good power takes about {_NETWORK_GOOD_POWER} subjects. "
        f"It can be estimated from {_NETWORK_MINIMUM}.",
    ]


def _summed_map_test(study: "Study", settings: Settings) -> list[str]:
    from nonpipe.brain.between_modules.surrogate import trials_needed
    from nonpipe.stats.permutation import MIN_SUBJECTS

    title = "Test of the summed CI map:"
    if not study.aligned:
        return [f"{title} not possible in native space."]
    if not settings.evidence.significance:
        return [f"{title} turned off by evidence.significance."]
    needed = trials_needed(3 if settings.modules.count == "auto" else settings.modules.count)
    testable = sum(subject.n_trials >= needed for subject in study.subjects)
    some_too_short = any(0 < subject.n_trials < needed for subject in study.subjects)
    which = " with enough trials" if some_too_short else ""
    return [
        f"{title} {_sample_size(testable, MIN_SUBJECTS, which)}.",
        f"  It needs {MIN_SUBJECTS} subjects with at least {needed} trials or windows each.",
    ]


def _sample_size(subjects: int, minimum: int, which: str = "") -> str:
    return f"{'enough' if subjects >= minimum else 'too few'} subjects ({subjects}{which})"
