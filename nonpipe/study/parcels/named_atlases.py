"""Atlases that are given by name. nilearn downloads each once, into its own data folder."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from nonpipe.errors import InputError
from nonpipe.study.listing import is_standard
from nonpipe.study.parcels.table import Entry

_SCHAEFER = re.compile(
    r"schaefer(?:2018)?((?:[1-9]|10)00)(?:parcels)?(?:x?(7|17)(?:networks)?)?", re.IGNORECASE
)
_OF_GIGA = re.compile(r"Schaefer2018(?:\d+Parcels)?(7|17)Networks")
# Yeo's networks in the order of their labels, abbreviated as in the names of Schaefer's parcels.
_YEO = {
    "yeo7": "Vis SomMot DorsAttn SalVentAttn Limbic Cont Default",
    "yeo17": "VisCent VisPeri SomMotA SomMotB DorsAttnA DorsAttnB SalVentAttnA SalVentAttnB "
    "LimbicA LimbicB ContC ContA ContB TempPar DefaultC DefaultA DefaultB",
}


def is_name(atlas: str) -> bool:
    """Whether a value of `parcels.atlas` or `parcels.networks` is a name, and not a path."""
    return atlas.isascii() and atlas.isalnum()


def fits_named_atlases(space: str | None) -> bool:
    """Whether a space's label is that of adult MNI space. A space without one is taken to be."""
    is_mni = not space or (is_standard(space) and "MNI" in space.upper())
    return is_mni and not re.search("Infant|Pediatric", space or "")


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

    call = f"fetch_atlas_schaefer_2018({size[0]}, {size[1]}, resolution_mm=2)"
    with _downloading(f"parcels.atlas: {name}", call):
        atlas = datasets.fetch_atlas_schaefer_2018(*size, resolution_mm=2, verbose=0)
    rows = zip(atlas.lut["index"], atlas.lut["name"], strict=True)
    return str(atlas.maps), {int(index): Entry(str(name)) for index, name in rows}


def fetch_networks(name: str) -> tuple[str, dict[int, str]]:
    """The path of Yeo's image with the liberal mask of the cortex, and the networks' names."""
    if not (names := _YEO.get(name.lower(), "").split()):
        raise InputError(
            f"parcels.networks: {name} is not a known name. Give yeo7, yeo17 or the path of a "
            "label image."
        )
    from nilearn import datasets

    with _downloading(f"parcels.networks: {name}", "fetch_atlas_yeo_2011()"):
        atlas = datasets.fetch_atlas_yeo_2011(n_networks=len(names), thickness="thick", verbose=0)
    return str(atlas.maps), dict(enumerate(names, start=1))


@contextmanager
def _downloading(what: str, call: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (OSError, ValueError) as error:  # the errors of requests are OSErrors
        raise InputError(
            f"{what} could not be downloaded ({type(error).__name__}). On a machine with internet "
            f"access, call nilearn.datasets.{call}. Then copy its folder nilearn_data to your "
            "home folder here, or name the copy in the variable NILEARN_DATA. You can also give "
            "the path of a label image."
        ) from None
