"""An image's earlier preprocessing, inferred from its name and from adjacent files."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError, Refusal
from nonpipe.io.headers import Header, stem
from nonpipe.io.matlab import read_variables
from nonpipe.io.text import SMALL_FILE

# As fMRIPrep, XCP-D, SPM, ciftify, the HCP, AFNI and FSL name or describe such an image.
_SMOOTHED = re.compile(
    r"(desc|variant)-[^_]*((?<!un)smooth|AROMAnonaggr)|^s\d*w|_(s|sm|fwhm-?)[1-9]\d?(mm)?(?=\.)"
    r"|(?<![a-z-])(smooth|blur)",
    re.IGNORECASE,
)
_CONVOLVED = re.compile(r"conv ?\( ?0*\.?0*[1-9]|(?<!un)smoothed", re.IGNORECASE)
_OTHER_VERSION = re.compile(r"_(desc|variant)-(?!preproc_)([^_]+)")


def says_smoothed(header: Header) -> bool:
    return bool(_SMOOTHED.search(Path(header.path).name) or _CONVOLVED.search(header.description))


def check_preprocessing(header: Header, notes: list[str]) -> None:
    path = Path(header.path)
    if says_smoothed(header):
        notes.append(
            f"{path.name} is used, but it is already smoothed. If there is an unsmoothed image, "
            "choose it with select.space. Otherwise lower phase.smoothing_fwhm. The automatic gap "
            "between modules allows for the smoothness that is measured."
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
