"""What `nonpipe check` shows of the parcel analysis."""

from collections import Counter
from pathlib import Path

from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.cli.columns import run_table, short_name, wrapped
from nonpipe.config.settings import Settings
from nonpipe.stats.bootstrap import MIN_FOR_EXCESS
from nonpipe.study.parcels.matrix_kinds import PHRASES
from nonpipe.study.parcels.records import WEIGHTS, ParcelRun, ParcelStudy


def describe_parcels(study: ParcelStudy, settings: Settings, most: int) -> list[list[str]]:
    """Blocks of lines: the parcels with their modules, and then the runs in at `most` rows."""
    parcels, (low, high) = study.parcels, study.band
    facts = [
        f"{len(parcels.names)} from {parcels.source}",
        f"{parcels.names[0]} to {parcels.names[-1]}",
        f"{'with' if parcels.positions else 'without'} coordinates",
    ]
    if parcels.network_source:
        facts.append(f"networks from {parcels.network_source}")
    if study.kind != WEIGHTS:
        facts.append(f"band {low:g} to {high:g} Hz")
    source, modules = SOURCES[settings.parcels.modules], ["a consensus from the data"]
    if source.shows_networks(parcels.networks):
        modules = [f"{name} ({size})" for name, size in Counter(parcels.networks).most_common()]
    usable = sum(not subject.problem for subject in study.subjects)
    if not settings.evidence.significance:
        spatial = "turned off by evidence.significance"
    elif study.kind == WEIGHTS:
        spatial = "not possible for weights"
    elif not parcels.positions:
        spatial = "not possible without coordinates"
    else:
        spatial = f"{'enough' if usable >= MIN_FOR_EXCESS else 'too few'} subjects ({usable})"
    about = [*wrapped("Parcels:", facts), *wrapped("Modules:", modules)]
    about.append(f"Influence: computed under {source.label}.")
    if study.kind:
        about.append(f"Matrices: read as {PHRASES[study.kind]} (parcels.matrix: {study.kind}).")
    row = _matrix_row if study.kind else _row
    rows = [row(subject.label, run) for subject in study.subjects for run in subject.runs]
    runs = run_table(rows, ("subject", "volumes"), most) if rows else []
    return [[*about, f"Test of the excess over geometry: {spatial}."], *runs]


def _matrix_row(label: str, source: ParcelRun) -> dict[str, str]:
    run = source.run
    row = {"subject": label, "run": short_name(Path(run.bold[0]).name)}
    if source.kind != WEIGHTS:
        row["TR"] = f"{run.t_r:g} s ({run.t_r_source})" if run.t_r else "n/a"
        row["volumes"] = str(run.shape[3] or "n/a")
    row["missing parcels"] = str(len(source.missing) or "none")
    return row | {"layer": run.layer or "none"}


def _row(label: str, source: ParcelRun) -> dict[str, str]:
    run = source.run
    censored = f" ({len(run.skipped)} censored)" if run.skipped else ""
    row = {
        "subject": label,
        "run": short_name(Path(run.bold[0]).name),
        "TR": f"{run.t_r:g} s ({run.t_r_source})",
        "volumes": f"{run.shape[3]}{censored}",
        "events": f"{len(run.events)} (regressed out)" if run.events else "none",
        "confounds": str(len(run.confound_columns) or "none"),
    }
    if source.places:
        row["orientation"] = f"{'parcels' if source.transposed else 'volumes'} in rows"
        row["missing parcels"] = str(len(source.missing) or "none")
    return row
