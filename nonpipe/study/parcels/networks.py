"""The parcels' networks from the label image of `parcels.networks`, by overlap."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.headers import is_gifti
from nonpipe.io.images import described, map_header, read_map
from nonpipe.spaces import Grid
from nonpipe.study.images.atlas import check_labels, read_atlas, stored_names, table_names
from nonpipe.study.parcels.modules import UNASSIGNED
from nonpipe.study.parcels.named_atlases import fetch_networks, fits_named_atlases, is_name
from nonpipe.study.parcels.names import is_background
from nonpipe.study.parcels.records import Parcels

# Of a parcel, by all networks together. Yeo's cover at most 0.3 of cerebellar and thalamic parcels.
MIN_COVERED = 1 / 3
RADIUS = 10  # mm, of the sphere that stands for a parcel of which only the centre is known
_MIN_ASSIGNED = 1 / 3  # of the parcels. Voxel indices in place of mm still give up to 0.31.


def with_networks(
    parcels: Parcels, given: str | None, space: str | None, notes: list[str]
) -> Parcels:
    """`given` is the value of `parcels.networks`, and `space` the label of the study's space."""
    if not given:
        return parcels
    if not (parcels.image or parcels.positions):
        raise InputError(
            f"{parcels.source}: gives neither an image nor coordinates of the parcels, which "
            "parcels.networks needs. Set parcels.atlas, or add the columns x, y and z to "
            "parcels.table."
        )
    # Series from a surface template may come with a volume or with coordinates in MNI space.
    is_mni = fits_named_atlases(space) or str(space).startswith(("fsLR", "fsaverage"))
    if is_name(given) and not is_mni:
        raise InputError(
            f"parcels.networks: named networks are in adult MNI space, and the runs are in "
            f"{space}. In place of {given}, give the path of a label image in that space."
        )
    path, names = fetch_networks(given) if is_name(given) else (given, _names(given))
    networks = [_network(labels, names) for labels in _labels_in(parcels, path, given)]
    assigned = [network for network in networks if network != UNASSIGNED]
    if len(assigned) < _MIN_ASSIGNED * len(networks):
        raise InputError(
            f"parcels.networks: {given} covers only {len(assigned)} of the {len(networks)} parcels "
            f"of {parcels.source}. Give a label image in the space of the parcels"
            + ("." if parcels.image else ", and their coordinates in mm.")
        )
    if len(set(assigned)) < 2:
        raise InputError(
            f"parcels.networks: {given} puts all the parcels that it covers into one network. Give "
            "a label image with a value for each network, not a mask."
        )
    source = Path(given).name
    if parcels.networks:
        notes.append(f"The networks of {source} replace those that the atlas or its table names.")
    if not parcels.image:
        notes.append(
            f"The parcels have no image, so each takes the network of {source} that covers most of "
            f"a sphere of {RADIUS} mm radius around its centre."
        )
    return replace(parcels, networks=networks, network_source=source)


def _names(path: str) -> dict[int, str]:
    """Each label's network. Unlike a parcel, a network spans both files of a GIFTI pair."""
    check_labels(path)
    labels = read_atlas(path, None)
    found, first = np.unique(labels[labels > 0], return_index=True)
    values = np.rint(read_map(path)[labels > 0][first]).astype(int).tolist()
    known, stored = table_names(path, sorted(set(values))), stored_names(path)
    if is_gifti(path):
        stored = {label: re.sub(r" [LR]$", "", name) for label, name in stored.items()}
    names = {
        label: known.get(value) or stored.get(label) or f"Network {value}"
        for label, value in zip(found.tolist(), values, strict=True)
    }
    return {label: name for label, name in names.items() if not is_background(name)}


def _labels_in(parcels: Parcels, path: str, given: str) -> list[np.ndarray]:
    """For each parcel, the image's label at each of its voxels or vertices."""
    space, width = map_header(path).space, 2 * RADIUS + 1
    own = map_header(parcels.image).space if parcels.image else Grid((width,) * 3, np.eye(4))
    if described(own) != described(space):
        raise InputError(
            f"parcels.networks: {given} is on {described(space)}, but the parcels of "
            f"{parcels.source} need one on {described(own)}. Give the path of such a label image."
        )
    labels = np.ascontiguousarray(read_atlas(path, None))
    if parcels.image:
        atlas = read_atlas(parcels.image, None)
        labels, atlas = own.resample(labels, space)[atlas > 0], atlas[atlas > 0]
        return [labels[atlas == index] for index in parcels.indices]
    sphere = np.linalg.norm(np.indices(own.shape) - RADIUS, axis=0) <= RADIUS
    affines = np.tile(np.eye(4), (len(parcels.positions), 1, 1))
    affines[:, :3, 3] = np.subtract(parcels.positions, RADIUS)
    return [Grid(own.shape, affine).resample(labels, space)[sphere] for affine in affines]


def _network(labels: np.ndarray, names: dict[int, str]) -> str:
    """The most frequent one. Of two that tie, it is the one with the lower label."""
    counts = Counter(names[label] for label in np.sort(labels).tolist() if label in names)
    return (
        counts.most_common(1)[0][0] if counts.total() >= MIN_COVERED * len(labels) else UNASSIGNED
    )
