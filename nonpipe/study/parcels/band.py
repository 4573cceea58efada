"""The frequency band of a study: that part of `parcels.band` which every run still holds."""

from pathlib import Path

from nonpipe.errors import Refusal
from nonpipe.study.parcels.records import ParcelSubject
from nonpipe.study.records import Run


def passed_band(runs: list[Run], asked: list[float]) -> list[float]:
    """The part of the band `asked` for that the earlier filters of all `runs` have passed."""
    starts = {run.high_pass: run for run in runs if run.high_pass}
    ends = {run.low_pass: run for run in runs if run.low_pass}
    low, high = max([asked[0], *starts]), min([asked[1], *ends])
    if low < high or [low, high] == asked:
        return [low, high]
    if low in starts and high in ends:
        raise Refusal(
            f"{starts[low].bold[0]}: was filtered to above {low:g} Hz, and "
            f"{Path(ends[high].bold[0]).name} to below {high:g} Hz, so they share no band. Filter "
            "all runs alike."
        )
    run = starts.get(low) or ends[high]
    raise Refusal(
        f"{run.bold[0]}: was filtered to {run.passband}, which leaves nothing of {asked[0]:g} to "
        f"{asked[1]:g} Hz. Set parcels.band to frequencies that the filter passed."
    )


def study_band(subjects: list[ParcelSubject], asked: list[float], notes: list[str]) -> list[float]:
    """One band for all subjects, since their correlations are averaged and compared."""
    runs = [source.run for subject in subjects for source in subject.runs]
    band = passed_band(runs, asked)
    if band != asked:
        first = next(run for run in runs if run.high_pass == band[0] or run.low_pass == band[1])
        notes.append(
            f"All subjects are analysed from {band[0]:g} to {band[1]:g} Hz, which is the part of "
            f"parcels.band that the earlier filters passed. {Path(first.bold[0]).name} was "
            f"filtered to {first.passband}."
        )
    return band
