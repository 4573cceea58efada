"""What XCP-D did to a run, from the tables and sidecars beside its images and its time series."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.sidecars import nested, positive, read_fields
from nonpipe.io.tables import Table
from nonpipe.study.bids.inheritance import BidsFile, parse
from nonpipe.study.listing import RunFiles
from nonpipe.study.scans.motion import DISPLACEMENT, MOTION, displacement_column, read_unhashed
from nonpipe.study.tools.names import files_of_parts, is_part, lost_entities, table_beside
from nonpipe.study.tools.originals import acquired_volumes
from nonpipe.study.tools.records import History

_DUMMIES = ("num_dummy_volumes", "nVolsRemoved")  # from version 0.4, and before
_CENSORED = ("num_censored_volumes", "nVolCensored")
_PRECISION = 1e-4  # mm


def xcp_d_history(file: BidsFile, files: RunFiles, rows: int, sidecars: list[Path]) -> History:
    """`rows` are the volumes that the file holds."""
    motion, sources = _motion(file), _sources(sidecars)
    flags = _outliers(file, rows, motion, sources)
    if motion and len(motion.rows) != len(flags):
        motion = None
    censored, breaks = np.flatnonzero(flags).tolist(), _breaks(motion) if motion else None
    joins = _joins(file, len(flags), motion, breaks, sources)
    dummies, untimed = _quality(file, _DUMMIES), ""
    if joins:
        untimed = "it joins several runs. Give XCP-D's files of the single runs in its place"
    elif dummies is None and files.events and (acquired := acquired_volumes(file, files)):
        dummies = max(acquired - len(flags), 0)
        if dummies and not (motion or censored):
            untimed = (
                f"it has {rows} of the {acquired} volumes that were acquired, and no table says "
                "which. Put XCP-D's motion.tsv, outliers.tsv and desc-linc_qc.tsv beside it"
            )
    elif dummies is None and motion and breaks is not None and motion.numbers(DISPLACEMENT)[0] > 0:
        untimed = (
            "XCP-D removed dummy scans, and their number is not known. Put the run's "
            "desc-linc_qc.tsv beside it"
        )
    return History(
        dummies=dummies or 0,
        censored=censored,
        dropped=censored if rows < len(flags) else [],
        joins=joins,
        displacement=motion.numbers(displacement_column(motion)).tolist() if motion else [],
        untimed=untimed,
    )


def displacement_beside(file: BidsFile) -> list[float]:
    """In mm at each volume. It is empty where no table gives it."""
    motion = _motion(file)
    return motion.numbers(displacement_column(motion)).tolist() if motion else []


def _motion(file: BidsFile) -> Table | None:
    if path := table_beside(file, "motion"):
        with suppress(InputError):  # the run can be analysed without it
            table = read_unhashed(path, [DISPLACEMENT])
            table.numbers(displacement_column(table))
            return table
    return None


def _sources(sidecars: list[Path]) -> list[BidsFile]:
    """The files that the run's images and time series were made from."""
    fields = (read_fields([path], ("Sources",)).get("Sources") for path in sidecars)
    lists = (field.value for field in fields if field and isinstance(field.value, list))
    return [parse(Path(str(uri).rpartition(":")[2])) for uris in lists for uri in uris]


def _quality(file: BidsFile, names: tuple[str, ...]) -> int | None:
    """A count from the run's quality table, under any of its `names`."""
    if not (path := table_beside(file, "qc")):
        return None
    table = read_unhashed(path, names, bare=True)
    if not (name := next(filter(table.has, names), None)):
        return None
    counts = table.numbers(name)
    if len(counts) != 1 or not 0 <= counts[0] < 1e6 or counts[0] % 1:
        raise InputError(f"{path}: {name} is not one count of volumes. Copy it again from XCP-D.")
    return int(counts[0])


def _outliers(
    file: BidsFile, rows: int, motion: Table | None, sources: list[BidsFile]
) -> np.ndarray:
    """For each volume, whether it was censored. By its mode, XCP-D cuts or interpolates those."""
    if path := table_beside(file, "outliers"):
        flags = read_unhashed(path, [DISPLACEMENT]).numbers(DISPLACEMENT) > 0
        if rows not in (len(flags), len(flags) - flags.sum()):
            raise InputError(
                f"{file.path}: has {rows} volumes, but {path.name} lists {len(flags)}, of which "
                f"{flags.sum()} are censored. Give the files of one and the same run of XCP-D."
            )
        return flags
    count = _quality(file, _CENSORED)
    had_table = count is None and any(source.suffix == "outliers" for source in sources)
    if count or had_table or (motion and len(motion.rows) > rows):
        raise InputError(
            f"{file.path}: XCP-D censored this run, but no outliers.tsv says which volumes. Put "
            "that file of the run beside it."
        )
    return np.zeros(rows, dtype=bool)


def _breaks(motion: Table) -> list[int] | None:
    """The volumes whose displacement was not measured from the row before them.

    None if the displacement does not follow from the table's motion parameters at all.
    """
    if not all(map(motion.has, [*MOTION, DISPLACEMENT])):
        return None
    steps = np.abs(np.diff([motion.numbers(name) for name in MOTION]))
    shift, turn = steps[:3].sum(axis=0), steps[3:].sum(axis=0)
    arc = motion.numbers(DISPLACEMENT)[1:] - shift
    if not (turned := (turn > 0) & np.isfinite(arc)).any():
        return None
    radius = np.median(arc[turned] / turn[turned])  # of the head, which is a setting of XCP-D
    errors = np.abs(arc - radius * turn)
    if (rounding := np.nanmedian(errors)) > _PRECISION:
        return None
    return list((1 + np.flatnonzero(~(errors < max(20 * rounding, _PRECISION)))).tolist())


def _joins(
    file: BidsFile,
    volumes: int,
    motion: Table | None,
    breaks: list[int] | None,
    sources: list[BidsFile],
) -> list[int]:
    if "run" not in lost_entities(file):
        return []
    tables = files_of_parts(file, "motion", ".tsv") or files_of_parts(file, "outliers", ".tsv")
    ends = np.cumsum([len(read_unhashed(path, [DISPLACEMENT]).rows) for path in tables]).tolist()
    if ends[-1:] == [volumes]:
        return list(ends[:-1])
    parts = {(s.entities.get("run"), s.entities.get("dir")) for s in sources if is_part(s, file)}
    if (count := max(len(parts), len(tables))) < 2:
        return breaks or []
    if breaks is None and motion:  # a run's first volume has no displacement
        steps = motion.numbers(displacement_column(motion))[1:]
        breaks = (1 + np.flatnonzero(~(steps > 0))).tolist()
    if not breaks or len(breaks) != count - 1:
        raise InputError(
            f"{file.path}: is a concatenation of {count} runs, and it is not known where they "
            "join. Give XCP-D's files of the single runs, or put its motion.tsv beside it."
        )
    return breaks


def filter_cutoffs(sidecars: list[Path]) -> tuple[float, float]:
    """Those of the high-pass and of the low-pass filter in Hz, or 0."""
    field = read_fields(sidecars, ("SoftwareFilters",)).get("SoftwareFilters")
    filters = field.value if field else None

    def cutoff(kind: str) -> float:
        in_band = nested(filters, "Bandpass filter", f"{kind} cutoff (Hz)")
        return positive(in_band or nested(filters, f"{kind} filter", "cutoff (Hz)"))

    return cutoff("High-pass"), cutoff("Low-pass")
