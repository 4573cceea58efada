"""Where a simulated brain has its modules, their connector zones and the zones' decoys."""

from dataclasses import dataclass

import numpy as np

from nonpipe.simulate.design import Design
from nonpipe.spaces import Space, Surface

MODULE_NAMES = ("anterior cingulate", "posterior parietal", "visual")
_CENTRES = np.array([[0.0, 26.0, 30.0], [0.0, -48.0, 48.0], [0.0, -80.0, 4.0]])  # MNI mm
_ZONE_SIDES = np.array([[0.0, -1.0, 0.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]])
_PATCH_CENTRES = np.array([[-8.0, 26.0, 32.0], [-36.0, -52.0, 46.0], [32.0, -86.0, 6.0]])
_PATCH = 1.5  # a patch's radius against a sphere's, so that it has enough vertices; not a zone's
_CONTACT = 1.85  # radii between the centres of two modules that touch
_WAVES = 8  # that make a border uneven


@dataclass(frozen=True)
class Truth:
    """Label images: each holds a module's number, or 0. A decoy mirrors its zone.

    `depth` runs from 0 at a module's centre to 1 at its border.
    """

    modules: np.ndarray
    zones: np.ndarray
    decoys: np.ndarray
    depth: np.ndarray
    space: Space


def plant(design: Design, mask: np.ndarray, space: Space, subject: int | None = None) -> Truth:
    """The anatomy of one `subject`, or that around which all vary, in MNI space."""
    if isinstance(space, Surface):
        return _plant_patches(design, mask, space, subject)
    world = space.world(np.flatnonzero(mask))
    centres, sides, radius = _CENTRES.copy(), _ZONE_SIDES.copy(), design.module_radius
    if design.touching:
        towards = centres[1] - centres[2]
        centres[1] = centres[2] + towards * _CONTACT * radius / np.linalg.norm(towards)
        sides[1] = -sides[2]  # neither a zone nor a decoy faces the contact
    group_rng, subject_rng = (
        np.random.default_rng([design.seed, n, 1]) for n in (0, 1 + (subject or 0))
    )
    varies = subject is not None and design.displacement > 0
    modules, zones, decoys = np.zeros((3, len(world)), np.uint8)
    depth = np.full(len(world), 1 + 1e-9)
    for label, (centre, side) in enumerate(zip(centres, sides, strict=True), start=1):
        # Centred on a voxel, so that a zone and its decoy are exact mirror images.
        offset = world - world[np.linalg.norm(world - centre, axis=1).argmin()]
        offset -= subject_rng.normal(0, design.displacement, 3) if varies else 0
        distance = np.linalg.norm(offset, axis=1)
        near = np.flatnonzero(distance <= 2 * radius)
        direction = offset[near] / np.maximum(distance[near, None], 1e-9)
        border = _uneven(direction, group_rng) + (
            _uneven(direction, subject_rng) / 2 if varies else 0
        )
        reach = distance[near] / (radius * np.exp(design.roughness * border))
        inside = near[reach <= depth[near]]
        modules[inside], depth[inside] = label, reach[reach <= depth[near]]
        for image, shift in ((zones, side), (decoys, -side)):
            apart = np.linalg.norm(offset[inside] - shift * design.zone_radius * 1.001, axis=1)
            image[inside] = np.where(apart <= design.zone_radius, label, 0)
    images = [np.zeros(mask.shape, values.dtype) for values in (modules, zones, decoys, depth)]
    for image, values in zip(images, (modules, zones, decoys, depth), strict=True):
        image[mask] = values
    return Truth(images[0], images[1], images[2], images[3], space)


def _plant_patches(design: Design, mask: np.ndarray, space: Surface, subject: int | None) -> Truth:
    """Geodesic discs. A zone's decoy lies across the centre from it."""
    cortex = np.setdiff1d(np.flatnonzero(mask & space.in_cortex), space.wall)
    radius = _PATCH * design.module_radius
    world, zone_radius = space.world(cortex), design.zone_radius
    group_rng, subject_rng = (
        np.random.default_rng([design.seed, n, 1]) for n in (0, 1 + (subject or 0))
    )
    varies = subject is not None and design.displacement > 0

    def around(place: int | np.intp) -> np.ndarray:
        return space.distances(cortex[place, None], cortex, 4 * radius)[0]

    def towards(start: int | np.intp, length: float, target: np.ndarray) -> np.intp:
        """The vertex about `length` from `start` that lies nearest to a position."""
        return np.argmin(10 * abs(around(start) - length) + np.linalg.norm(world - target, axis=1))

    centres = [np.linalg.norm(world - centre, axis=1).argmin() for centre in _PATCH_CENTRES]
    if design.touching:
        centres[1] = towards(centres[2], _CONTACT * radius, _PATCH_CENTRES[1] * [-1, 1, 1])
    labels, depth = np.zeros((3, space.size), np.uint8), np.full(space.size, 1 + 1e-9)
    for label, usual in enumerate(centres, start=1):
        shift = subject_rng.normal(0, design.displacement, 3) * varies
        centre = towards(usual, float(np.linalg.norm(shift)), world[usual] + shift)
        offset = world - world[centre]
        direction = offset / np.maximum(np.linalg.norm(offset, axis=1, keepdims=True), 1e-9)
        border = _uneven(direction, group_rng) + (
            _uneven(direction, subject_rng) / 2 if varies else 0
        )
        reach = around(centre) / (radius * np.exp(design.roughness * border))
        inside = reach <= depth[cortex]
        labels[0, cortex[inside]], depth[cortex[inside]] = label, reach[inside]
        from_zone = around(towards(centre, zone_radius, world[centre] + [0, 0, -radius]))
        ring = abs(around(centre) - zone_radius) < zone_radius / 4
        from_decoy = around(np.argmax(np.where(ring, from_zone, -1)))
        labels[1:, cortex[inside]] = (
            label * (np.array([from_zone, from_decoy]) <= zone_radius)[:, inside]
        )
    labels[2] *= labels[1] == 0
    return Truth(labels[0], labels[1], labels[2], depth, space)


def _uneven(direction: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A smooth random function of the direction, with an SD of about 1."""
    waves = np.cos(direction @ rng.normal(0, 2, (3, _WAVES)) + rng.uniform(0, 2 * np.pi, _WAVES))
    return waves.sum(axis=1) * np.sqrt(2 / _WAVES)
