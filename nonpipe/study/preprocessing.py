"""An image's earlier preprocessing, inferred from its name and from adjacent files."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError, Refusal
from nonpipe.io.headers import Header, stem
from nonpipe.io.matlab import read_variables
from nonpipe.io.text import SMALL_FILE

_SMOOTHED = re.compile(r"(desc|variant)-[^_]*((?<!un)smooth|AROMAnonaggr)|^s\d*w", re.IGNORECASE)
_OTHER_VERSION = re.compile(r"_(desc|variant)-(?!preproc_)([^_]+)")


def check_preprocessing(header: Header, notes: list[str]) -> None:
    path = Path(header.path)
    if _SMOOTHED.search(path.name):
        notes.append(
            f"{path.name} is used, but it is already smoothed. If there is an unsmoothed image, "
            "choose it with select.space. Otherwise lower phase.smoothing_fwhm, and set "
            "modules.gap to the total FWHM."
        )
    elif version := _OTHER_VERSION.search(path.name):
        notes.append(f"{path.name} is used, which is marked {version[2]} and not preproc.")
    realignment = path.with_name(f"{stem(path)}.mat")
    if realignment.is_file() and _moves(realignment):
        raise Refusal(
            f"{path}: {realignment.name} holds a separate affine for each volume, so the image "
            "was realigned but not resliced. Reslice it in SPM, and give the image that results."
        )


def _moves(path: Path) -> bool:
    with suppress(InputError, KeyError, TypeError, ValueError):
        affines = np.asarray(read_variables(path, ["mat"], SMALL_FILE)["mat"], dtype=float)
        if affines.ndim == 3:
            affines = affines[..., affines.any(axis=(0, 1))]  # zeros stand for the header's
            return bool(np.ptp(affines, axis=2).max() > 1e-3)
    return False
