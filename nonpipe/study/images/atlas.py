"""Atlases: label images, and the names of their regions."""

from pathlib import Path

import numpy as np

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io import cifti, gifti
from nonpipe.io.headers import is_gifti, is_surface, repair_note, stem
from nonpipe.io.images import image_files, map_header, read_map
from nonpipe.io.text import encoding_note
from nonpipe.plurals import counted
from nonpipe.spaces import Space, Surface
from nonpipe.study.parcels.agreement import by_index
from nonpipe.study.parcels.names import NO_REGION
from nonpipe.study.parcels.table import Entry, read_parcel_table


def atlas_refusals(
    settings: Settings, space: Space | None, aligned: bool, notes: list[str]
) -> list[str]:
    """Why an atlas that the settings name cannot be used for subjects in `space`."""
    refusals = []
    for section, path in (("modules", settings.modules.atlas), ("report", settings.report.atlas)):
        if path:
            try:
                header = map_header(path, space)
                notes += [note for note in repair_note(header) if note not in notes]
                check_labels(path)
                notes += encoding_note(names_table(path), region_names(path).values())
                if section == "modules":
                    _check_regions(path, space, aligned)
            except InputError as error:
                refusals.append(f"{section}.atlas: {error}")
    return refusals


def names_table(atlas: str) -> Path:
    """The table beside an atlas, with the same name and the columns `index` and `name`."""
    return Path(atlas).with_name(f"{stem(Path(atlas))}.tsv")


def atlas_files(atlas: str | None) -> list[str]:
    return image_files(atlas) if atlas else []


def read_atlas(atlas: str, space: Space | None) -> np.ndarray:
    """Each location's region, or 0."""
    atlas_space, labels = map_header(atlas, space).space, np.rint(read_map(atlas)).astype(int)
    labels = np.maximum(labels, 0)  # FreeSurfer marks the medial wall with −1
    if isinstance(atlas_space, Surface):
        labels += _right_offset(atlas) * ((atlas_space.structure == 1) & (labels > 0))
        empty = [key for key, name in stored_names(atlas).items() if NO_REGION.fullmatch(name)]
        labels[np.isin(labels, empty)] = 0
    return space.resample(labels, atlas_space) if space else labels


def _right_offset(atlas: str) -> int:
    """The files of a GIFTI pair may use the same numbers. The right's then follow the left's."""
    if not is_gifti(atlas):
        return 0
    left, right = np.split(read_map(atlas), map_header(atlas).space.counts[:1])  # type: ignore[attr-defined]
    return int(left.max()) if (np.intersect1d(left, right) > 0).any() else 0


def stored_names(atlas: str) -> dict[int, str]:
    """Those in the label table of a surface atlas."""
    if not is_gifti(atlas):
        return cifti.label_names(atlas) if is_surface(atlas) else {}
    (left, right), offset = gifti.label_names(atlas), _right_offset(atlas)
    if not offset:
        return right | left
    bilateral = {
        k for k, name in left.items() if right.get(k) == name and not NO_REGION.fullmatch(name)
    }
    return {
        key + shift: f"{name} {side}" if key in bilateral else name
        for side, names, shift in (("L", left, 0), ("R", right, offset))
        for key, name in names.items()
        if key > 0
    }


def region_names(atlas: str) -> dict[int, str]:
    if not names_table(atlas).exists():
        return {key: name for key, name in stored_names(atlas).items() if name}
    labels = [label for label in np.unique(read_atlas(atlas, None)).tolist() if label]
    return table_names(atlas, labels)


def table_names(atlas: str, labels: list[int]) -> dict[int, str]:
    """Those in the table beside an atlas with these `labels`, if it has one."""
    if not names_table(atlas).exists():
        return {}
    table = read_parcel_table(names_table(atlas), labels, [])
    rows = by_index(table, dict.fromkeys(labels, Entry()))
    return {index: entry.name for index, entry in rows.items() if entry.name}


def check_labels(path: str) -> None:
    labels = np.unique(read_map(path)).astype(float)
    are_whole = (np.abs(labels - np.rint(labels)) <= 0.01).all() and np.abs(labels).max() <= 2**31
    if not are_whole or np.count_nonzero(labels < 0) > 1:  # one may mark the background
        raise InputError(
            f"{path}: holds values that are not non-negative integers. Give a label image, not a "
            "probabilistic atlas. Save it without a scale factor, and resample it with "
            "nearest-neighbour interpolation only."
        )


def _check_regions(path: str, space: Space | None, aligned: bool) -> None:
    if not aligned:
        raise InputError(
            f"{path}: one atlas cannot fit subjects that are each in native space. Normalise the "
            "images first, or run each subject with its own atlas."
        )
    if (count := np.count_nonzero(np.unique(read_atlas(path, space)))) < 2:
        raise InputError(
            f"{path}: has {counted(int(count), 'region')} within the images, and a network of "
            "networks needs two. Give a label image in the space of the runs."
        )
