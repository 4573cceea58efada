"""Runs that several subjects share, as a copy or as a link."""

import filecmp
import zlib
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from nonpipe.errors import InputError
from nonpipe.io.headers import Header, is_gifti, open_values
from nonpipe.study.labels import listed

_SAMPLE = 2**16  # bytes
_MOST_NOTES = 5


def shared_images(runs: list[tuple[str, str, Header | None]]) -> list[str]:
    """From each run's subject and file, and its header if it is an image."""
    alike = defaultdict[object, dict[str, str]](dict)
    for label, path, header in runs if len({label for label, *_ in runs}) > 1 else ():
        with suppress(InputError, OSError):  # which the run's own stage reports
            if header and not is_gifti(path):
                alike[_first_values(header)].setdefault(label, path)
                continue
            with Path(path).open("rb") as file:
                file.seek((size := Path(path).stat().st_size) // 2)
                same = alike[size, zlib.crc32(file.read(_SAMPLE))]
            if not same or filecmp.cmp(path, next(iter(same.values())), shallow=False):
                same.setdefault(label, path)
    return [
        f"These subjects have the same run: {listed(same, 8)} "
        f"({listed([Path(path).name for path in same.values()], 2)}). Every group test takes the "
        "subjects to be independent, so its p-values will be too low. Give each its own data."
        for key, same in alike.items()
        if key and len(same) > 1
    ][:_MOST_NOTES]


def _first_values(header: Header) -> tuple[int, int] | None:
    """A digest of the first stretches that are not blank, whatever the header and compression."""
    varied = list[int]()
    with open_values(header) as file:
        for _ in range(header.space.size * header.dtype.itemsize // _SAMPLE + 2):
            if len(set((chunk := file.read(_SAMPLE))[::7])) > 8:
                varied.append(zlib.crc32(chunk))
            if len(varied) == 2:
                break
    return (varied[0], varied[-1]) if varied else None
