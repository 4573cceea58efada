"""List the runs of a sample sheet, for a study that is not in BIDS."""

import math
from dataclasses import replace
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.tables import MISSING, plain_name, read_table
from nonpipe.io.text import SMALL_FILE, encoding_note
from nonpipe.study.comparisons.columns import named_columns
from nonpipe.study.comparisons.nuisances import MEAN_FD
from nonpipe.study.labels import listed
from nonpipe.study.listing import Listing
from nonpipe.study.sheets.named_runs import IMAGES, MATRICES, SERIES, NamedRun, list_runs

COLUMNS = ("subject", "bold", "events", "mask", "confounds", "t_r", "mesh", "session", "task")
_OF_MATRICES = ("layer", "n_volumes", "t_r", "session", "task")


def list_sheet(settings: Settings) -> Listing:
    """List `samples`. Paths in a sheet are relative to it."""
    path = Path(str(settings.samples))
    rows, unused, column = _read_rows(path)
    encoding_notes = encoding_note(path, (cell for row in rows.values() for cell in row.values()))
    runs = [NamedRun(f"line {line}", **row, origin=None) for line, row in rows.items()]
    try:
        listing = list_runs(runs, path, path.parent, settings, column)
    except InputError as error:
        raise InputError("\n".join([str(error), *encoding_notes])) from None
    return replace(listing, notes=encoding_notes + listing.notes, tables=[path], unused=unused)


def unused_columns(listing: Listing, settings: Settings) -> list[str]:
    """A note on the sheet's columns that neither describe a run nor enter a comparison."""
    used = set(map(plain_name, named_columns(settings.participants)))
    if settings.participants.compare or settings.participants.max_mean_fd:
        used.add(plain_name(MEAN_FD))
    if not (unused := [name for name in listing.unused if plain_name(name) not in used]):
        return []
    others = ("subject", MATRICES, *_OF_MATRICES) if listing.matrices else (*COLUMNS, SERIES)
    return [
        f"{listing.tables[0].name}: the columns {listed(unused)} are not used. To test a variable, "
        "name it in participants.compare or participants.covariates. A sheet's other columns are "
        f"{', '.join(others[:-1])} and {others[-1]}."
    ]


def _read_rows(path: Path) -> tuple[dict[int, dict[str, str]], list[str], str]:
    """Each row by its line, with an empty cell for no value; and the names of further columns.

    The last value is the column that names the runs, whose paths the rows have under `bold`.
    """
    table = read_table(path, (*COLUMNS, SERIES, MATRICES), max_bytes=SMALL_FILE)
    given = list(filter(table.has, (IMAGES, SERIES, MATRICES)))
    filled = [name for name in given if not MISSING.issuperset(map(str.lower, table.text(name)))]
    if len(filled) > 1:
        raise InputError(
            f"{path}: has both {filled[0]} and {filled[1]}. List either images, time series or "
            "matrices."
        )
    if not given:
        raise InputError(
            f"{path}: has no column named {IMAGES}, {SERIES} or {MATRICES}. Add the one that fits "
            "your files: images, parcel time series or connectivity matrices."
        )
    kind = [*filled, *given][0]
    used = _OF_MATRICES if kind == MATRICES else COLUMNS[2:]
    columns = {"subject": table.text("subject"), "bold": table.text(kind)}
    columns |= {name: table.text(name) for name in used if table.has(name)}
    if not table.rows:
        raise InputError(f"{path}: lists no runs. Add a row for each.")
    for name in columns.keys() - {"subject"}:  # but a subject may well be called NA
        columns[name] = ["" if cell.lower() in MISSING else cell for cell in columns[name]]
    for name in sorted(columns.keys() & {"t_r", "n_volumes"}):
        columns[name] = ["" if math.isnan(n) else repr(n) for n in table.numbers(name).tolist()]
    known = {plain_name(name) for name in ("subject", *given, *used)} | {""}
    rows = {
        line: dict.fromkeys(COLUMNS, "") | {name: cells[k] for name, cells in columns.items()}
        for k, line in enumerate(table.lines)
    }
    return rows, [name for name in table.names if plain_name(name) not in known], kind
