"""Atlases that are given by name. nilearn downloads each once, into its own data folder."""

import re
import warnings
from functools import cache

from nonpipe.errors import InputError
from nonpipe.study.parcels.table import Entry

_SCHAEFER = re.compile(
    r"schaefer(?:2018)?((?:[1-9]|10)00)(?:parcels)?(?:x?(7|17)(?:networks)?)?", re.IGNORECASE
)
_OF_GIGA = re.compile(r"Schaefer2018(?:\d+Parcels)?(7|17)Networks")


def is_name(atlas: str) -> bool:
    """Whether a value of `parcels.atlas` is a name, as opposed to a path."""
    return atlas.isascii() and atlas.isalnum()


def schaefer_size(name: str) -> tuple[int, int] | None:
    """The number of parcels and of networks, if the name is that of a Schaefer atlas."""
    match = _SCHAEFER.fullmatch(name)
    return (int(match[1]), int(match[2] or 7)) if match else None


def check_release(name: str, label: str, notes: list[str]) -> None:
    """Whether the named atlas is that of series whose files have this `label` for their atlas.

    giga_connectome's label is Schaefer2018 and a size. It takes an older release than nilearn.
    """
    size, of_giga = schaefer_size(name), _OF_GIGA.fullmatch(label)
    networks = int(of_giga[1]) if of_giga else None
    if not size:
        return
    if schaefer_size(label) not in (None, size) or networks not in (None, size[1]):
        raise InputError(f"parcels.atlas: is {name}, but the series are in {label}. Change it.")
    if of_giga and not has_same_order(size):
        raise InputError(
            f"parcels.atlas: giga_connectome took {label} from TemplateFlow, whose release orders "
            f"the parcels differently from {name}. Give TemplateFlow's _dseg.nii.gz of that atlas "
            "as parcels.atlas, and its _dseg.tsv as parcels.table."
        )
    if of_giga:
        notes.append(
            "The parcels have the names of Schaefer's current release. For the older ones that "
            "giga_connectome's atlas has, give TemplateFlow's image and table in its place."
        )


def has_same_order(size: tuple[int, int]) -> bool:
    """Whether each index has the same parcel and network in TemplateFlow's release."""
    return size[1] == 7 and size[0] != 900


@cache
def fetch_atlas(name: str) -> tuple[str, dict[int, Entry]]:
    """The path of the label image, and the parcels' names."""
    if not (size := schaefer_size(name)):
        raise InputError(
            f"parcels.atlas: {name} is not a known atlas. Give schaefer100 to schaefer1000, with "
            "x17 for 17 networks as in schaefer200x17, or the path of a label image."
        )
    from nilearn import datasets

    try:
        with warnings.catch_warnings(action="ignore"):
            atlas = datasets.fetch_atlas_schaefer_2018(*size, resolution_mm=2, verbose=0)
    except (OSError, ValueError) as error:  # the errors of requests are OSErrors
        raise InputError(
            f"parcels.atlas: {name} could not be downloaded ({type(error).__name__}). On a machine "
            "with internet access, call nilearn.datasets.fetch_atlas_schaefer_2018"
            f"({size[0]}, {size[1]}, resolution_mm=2). Then copy its folder nilearn_data to your "
            "home folder here, or name the copy in the variable NILEARN_DATA. You can also give "
            "the path of a label image."
        ) from None
    rows = zip(atlas.lut["index"], atlas.lut["name"], strict=True)
    return str(atlas.maps), {int(index): Entry(str(name)) for index, name in rows}
