"""A denoised run as it was before: fMRIPrep's confounds, and the raw image."""

from contextlib import suppress

from nonpipe.errors import InputError
from nonpipe.io.headers import EXTENSIONS
from nonpipe.io.images import image_header
from nonpipe.io.tables import Table, read_table
from nonpipe.study.bids.inheritance import BidsFile, dataset_of, parse, visible
from nonpipe.study.bids.layout import datasets_behind
from nonpipe.study.listing import RunFiles
from nonpipe.study.scans.motion import DISPLACEMENT
from nonpipe.study.tools.names import lost_entities, same_run


def original_confounds(file: BidsFile, files: RunFiles) -> list[Table]:
    """Each of fMRIPrep's tables that may be the run's. A sample sheet's is the only one."""
    paths = [
        other.path
        for other in _originals(file, files)
        if other.entities.get("desc") == "confounds" and other.extension == ".tsv"
    ]
    tables = []
    for path in [files.confounds] if files.confounds else paths:
        with suppress(InputError):  # it is then as good as absent
            tables.append(read_table(path, [DISPLACEMENT]))
    return tables


def acquired_volumes(file: BidsFile, files: RunFiles) -> int | None:
    """None where no original tells, or where they disagree."""
    counts = {len(table.rows) for table in original_confounds(file, files)}
    for other in _originals(file, files):
        is_raw = other.suffix == "bold" and not other.entities.keys() & {"space", "desc"}
        if is_raw and other.extension in EXTENSIONS:
            with suppress(InputError):  # such as a link that datalad has not fetched
                counts.add(image_header(other.path).volumes)
    return counts.pop() if len(counts) == 1 else None


def _originals(file: BidsFile, files: RunFiles) -> list[BidsFile]:
    folders = [path.parent for path in files.events]
    if root := dataset_of(file):
        folders += [other / file.path.parent.relative_to(root) for other in datasets_behind(root)]
    found, free = list[BidsFile](), lost_entities(file)
    for folder in dict.fromkeys(folders):
        with suppress(InputError):
            found += [parse(folder / name) for name in visible(folder)]
    return [other for other in found if same_run(file, other, free)]
