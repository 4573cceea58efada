"""The results of releases up to 0.4.0 that may be wrong, judged by what they were read from."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.errors import InputError
from nonpipe.export.names import (
    COMPARISON_FIGURES,
    HUB_FIGURES,
    LESION_FIGURES,
    PARCEL_FIGURES,
    Outputs,
)
from nonpipe.export.ownership import published_files, sidecar
from nonpipe.io.images import image_header, read_map
from nonpipe.spaces.grid import MNI
from nonpipe.study.images.probabilities import brain_mask, cortex_mask, read_mask
from nonpipe.study.listing import is_adult_mni
from nonpipe.study.scans.preprocessing import says_smoothed

_OF_XCP_D = re.compile(r"_desc-(denoised|interpolated|residual)[^/]*$")


def doubtful_results(folder: Path, outputs: Outputs) -> set[str]:
    """The files of one task and space.

    Parcels, comparisons and lesions are never taken over. A subject's results in voxels are,
    unless its input is of a kind that was misread. The group's are, if every subject's are.
    """
    figures = PARCEL_FIGURES + HUB_FIGURES + COMPARISON_FIGURES + LESION_FIGURES
    never = [*outputs.parcel_files(), *outputs.parcel_matrices("*"), *outputs.comparison_files()]
    never += outputs.lesion_files() + outputs.figure_files(None, figures)
    owners = {f"sub-{label}" for label in _misread_subjects(folder, outputs)}
    if owners:
        owners.add("group")
    files = published_files(folder, outputs, outputs.all_files())
    misread = {path for path in files if path.partition("/")[0] in owners}
    return misread | set(published_files(folder, outputs, never))


def _misread_subjects(folder: Path, outputs: Outputs) -> Iterator[str]:
    for path in published_files(folder, outputs, [outputs.subject("*", "phase")]):
        if path.endswith(".json"):
            continue
        label, facts = path.partition("/")[0].removeprefix("sub-"), sidecar(folder, path)
        release, runs = _release(folder / path), facts.get("Inputs", [])
        # Before 0.3.0, some rows of the events were wrongly counted as trials.
        if release < (0, 3) or any(_is_misread(run, release, outputs) for run in runs):
            yield label


def _is_misread(run: dict[str, Any], release: tuple[int, ...], outputs: Outputs) -> bool:
    bold = re.sub(r" and \d+ more$", "", run["Bold"])
    if _OF_XCP_D.search(bold):
        return True
    # A space without a name may be MNI too.
    lacks_a_mask = not run["Mask"] and is_adult_mni(outputs.space, MNI)
    if release < (0, 4) and (run.get("Mesh") or lacks_a_mask):
        return True
    with suppress(InputError):  # an input that is gone tells nothing
        if _is_cut(run["Mask"], brain_mask) or _is_cut(run.get("Cortex"), cortex_mask):
            return True
        return release < (0, 4) and says_smoothed(image_header(bold))
    return False


def _is_cut(mask: str | None, rule: Callable[[np.ndarray], np.ndarray]) -> bool:
    """Whether a mask holds probabilities, all of which used to count."""
    if not (mask and Path(mask).is_file()):
        return False
    return bool((read_mask(mask, rule) != (read_map(mask) > 0)).any())


def _release(image: Path) -> tuple[int, ...]:
    """The one that wrote a map, which every format names near its start."""
    from nibabel.openers import Opener

    with suppress(OSError, EOFError), Opener(str(image)) as file:
        if named := re.search(rb"nonpipe (\d+)\.(\d+)", file.read(2**13)):
            return int(named[1]), int(named[2])
    return 0, 0
