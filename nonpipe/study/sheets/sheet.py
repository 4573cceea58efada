"""List the runs of a sample sheet, for a study that is not in BIDS."""

import math
from dataclasses import replace
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.tables import MISSING, plain_name, read_table
from nonpipe.io.text import SMALL_FILE, encoding_note
from nonpipe.study.labels import listed
from nonpipe.study.listing import Listing
from nonpipe.study.sheets.named_runs import NamedRun, list_runs

COLUMNS = ("subject", "bold", "events", "mask", "confounds", "t_r", "mesh", "session", "task")
SERIES = "timeseries"  # in place of bold


def list_sheet(settings: Settings) -> Listing:
    """List `samples`. Paths in a sheet are relative to it."""
    path = Path(str(settings.samples))
    rows, unused, series = _read_rows(path)
    encoding_notes = encoding_note(path, (cell for row in rows.values() for cell in row.values()))
    runs = [NamedRun(f"line {line}", **row, origin=None) for line, row in rows.items()]
    try:
        listing = list_runs(runs, path, path.parent, settings, series)
    except InputError as error:
        raise InputError("\n".join([str(error), *encoding_notes])) from None
    return replace(listing, notes=encoding_notes + listing.notes, tables=[path], unused=unused)


def unused_columns(listing: Listing, settings: Settings) -> list[str]:
    """A note on the sheet's columns that neither describe a run nor enter a comparison."""
    asked = settings.participants
    used = set(map(plain_name, [*asked.compare, *asked.covariates, asked.family or ""]))
    if not (unused := [name for name in listing.unused if plain_name(name) not in used]):
        return []
    return [
        f"{listing.tables[0].name}: the columns {listed(unused)} are not used. To test a variable, "
        "name it in participants.compare or participants.covariates. A sheet's other columns are "
        f"{', '.join(COLUMNS)} and {SERIES}."
    ]


def _read_rows(path: Path) -> tuple[dict[int, dict[str, str]], list[str], bool]:
    """Each row by its line, with an empty cell for no value; and the names of further columns.

    The last value says whether the runs are time series. Their paths then stand under `bold`.
    """
    table = read_table(path, (*COLUMNS, SERIES), max_bytes=SMALL_FILE)
    filled = [
        name
        for name in ("bold", SERIES)
        if table.has(name) and not MISSING.issuperset(map(str.lower, table.text(name)))
    ]
    if len(filled) > 1:
        raise InputError(f"{path}: has both bold and {SERIES}. List either images or time series.")
    series = filled == [SERIES] or (table.has(SERIES) and not table.has("bold"))
    if series:
        renamed = {"bold": "", plain_name(SERIES): "bold"}
        table = replace(table, names=[renamed.get(plain_name(n), n) for n in table.names])
    columns = {
        name: table.text(name) if table.has(name) or name in COLUMNS[:2] else [""] * len(table.rows)
        for name in COLUMNS
    }
    if not table.rows:
        raise InputError(f"{path}: lists no runs. Add a row for each.")
    for name in COLUMNS[1:]:  # but a subject may well be called NA
        columns[name] = ["" if cell.lower() in MISSING else cell for cell in columns[name]]
    if table.has("t_r"):
        columns["t_r"] = ["" if math.isnan(t) else repr(t) for t in table.numbers("t_r").tolist()]
    known = {plain_name(name) for name in (*COLUMNS, SERIES)} | {""}
    rows = {
        line: {name: columns[name][k] for name in COLUMNS} for k, line in enumerate(table.lines)
    }
    return rows, [name for name in table.names if plain_name(name) not in known], series
