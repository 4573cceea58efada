"""A simulated resting study in parcels, whose connectors are known.

A parcel's signal is the sum of its module's, a spatially smooth field and its own noise. The
modules are correlated as wholes. A connector also carries the signals of five parcels in other
modules.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from nonpipe import __version__
from nonpipe.io.files import write_json, write_table
from nonpipe.io.maps import write_image
from nonpipe.simulate.dataset import require_empty
from nonpipe.simulate.design import SPACE
from nonpipe.spaces import Grid
from nonpipe.spaces.grid import MNI

# The correlation of the smooth field at a distance in mm.
DECAYS = {
    "exponential": lambda d: np.exp(-d / 25),
    "gaussian": lambda d: np.exp(-((d / 30) ** 2)),
    "power": lambda d: (1 + (d / 15) ** 2) ** -0.7,
    "spherical": lambda d: np.where(d < 55, 1 - 1.5 * d / 55 + 0.5 * (d / 55) ** 3, 0),
    "oscillating": lambda d: np.sinc(d / 40) * np.exp(-d / 80),
    "none": lambda d: np.eye(len(d)),
}
_CENTRE, _RADII = np.array([0, -17, 10]), np.array([62, 80, 58])  # mm, of the brain
_SLOWNESS = 6.0  # seconds, the time constant of the signals
_PARTNERS = 5
_ATLAS = "Simulated"


@dataclass(frozen=True)
class ParcelDesign:
    """What to simulate. The `seed` also places the parcels, their modules and their noise.

    Attributes
    ----------
    connectors : their number, each in another module
    coupling : the amplitude of their partners' signal in them, relative to that of their own
    decay : a key of `DECAYS`
    noise_spread : the SD of the logarithm of the parcels' noise levels
    treatment : whether there are two sessions, between which a drug uncouples the connectors
    """

    subjects: int = 16
    parcels: int = 100
    modules: int = 6
    volumes: int = 240
    t_r: float = 1.5
    connectors: int = 3
    coupling: float = 1.0
    decay: str = "exponential"
    noise_spread: float = 0.5
    seed: int = 0
    treatment: bool = False


class ParcelBrain:
    """The parcels of a design, and the distribution of their signals."""

    def __init__(self, design: ParcelDesign) -> None:
        from scipy.spatial.distance import cdist

        self.design, rng = design, np.random.default_rng([design.seed, 0])
        self.positions = _spread_out(design.parcels, rng)
        # Like real networks, a module has a few patches, each mirrored in the other hemisphere.
        folded = np.column_stack([np.abs(self.positions[:, 0]), self.positions[:, 1:]])
        patches = rng.permutation(design.parcels)[: 3 * design.modules]
        self.modules = cdist(folded, folded[patches]).argmin(axis=1) % design.modules + 1
        self.noise = 1.2 * np.exp(design.noise_spread * rng.normal(size=design.parcels))
        loadings = rng.normal(size=(design.modules, 3))
        shared = 0.25 + 0.05 * loadings @ loadings.T + np.diag(rng.uniform(0.3, 0.8, len(loadings)))
        self.covariance = shared[np.ix_(self.modules - 1, self.modules - 1)]
        self.covariance += 0.9 * DECAYS[design.decay](cdist(self.positions, self.positions))
        # The connectors are parcels of ordinary noise, in the largest modules.
        largest = np.argsort(-np.bincount(self.modules))[: design.connectors]
        oddness = np.abs(self.noise - np.median(self.noise))
        self.connectors = np.array(
            [np.where(self.modules == module, oddness, np.inf).argmin() for module in largest], int
        )
        mixing = np.eye(design.parcels)
        for connector in self.connectors:
            others = np.flatnonzero(self.modules != self.modules[connector])
            partners = rng.choice(others, _PARTNERS, replace=False)
            ratio = (
                self.covariance[connector, connector]
                / self.covariance[np.ix_(partners, partners)].sum()
            )
            mixing[connector, partners] = design.coupling * np.sqrt(ratio)
        self.covariance = mixing @ self.covariance @ mixing.T

    @cached_property
    def _mixing(self) -> np.ndarray:
        values, vectors = np.linalg.eigh(self.covariance)
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)

    def series(self, subject: int) -> np.ndarray:
        """(volumes, parcels). Subjects differ in their noise, and in their own connectivity."""
        from scipy.signal import lfilter

        design, rng = self.design, np.random.default_rng([self.design.seed, subject + 1])
        n, memory = design.parcels, np.exp(-design.t_r / _SLOWNESS)
        mixing = np.vstack([self._mixing, 0.2 * rng.normal(size=(3, n))])
        sources = rng.normal(size=(design.volumes + 30, len(mixing)))
        slow = lfilter([np.sqrt(1 - memory**2)], [1, -memory], sources, axis=0)[30:]
        level = self.noise * np.exp(0.2 * rng.normal() + 0.2 * rng.normal(size=n))
        return np.asarray(slow @ mixing + level * rng.standard_t(6, (design.volumes, n)))


def _spread_out(count: int, rng: np.random.Generator) -> np.ndarray:
    """Centres of patches of similar size, in the outer shell of an ellipsoid."""
    from scipy.cluster.vq import kmeans2

    points = rng.normal(size=(60 * count, 3))
    points *= (rng.uniform(0.7, 1, len(points)) / np.linalg.norm(points, axis=1))[:, None]
    points = points[points[:, 2] > -0.6] * _RADII + _CENTRE
    centres = kmeans2(points, points[:count], minit="matrix")[0]
    return np.asarray(centres[np.lexsort((centres[:, 1], centres[:, 0] > 0))].round(1))


def simulate_parcels(folder: Path, design: ParcelDesign) -> None:
    """Write the study as an XCP-D folder, with its atlas. `truth/` names the connectors."""
    from scipy.spatial import KDTree

    require_empty(folder)
    brain, indices = ParcelBrain(design), np.arange(1, design.parcels + 1)
    names = [f"Parcel{index}" for index in indices]
    atlas = folder / f"atlases/atlas-{_ATLAS}/atlas-{_ATLAS}"
    networks = [f"Network{module}" for module in brain.modules]
    write_table(f"{atlas}_dseg.tsv", {"index": indices, "label": names, "network_label": networks})
    affine = np.diag([4.0, 4, 4, 1])
    affine[:3, 3] = _CENTRE - 4 * np.ceil(_RADII / 4 + 1)
    grid = Grid(tuple(int(length) for length in 2 * np.ceil(_RADII / 4 + 1) + 1), affine)
    world = grid.world(np.arange(grid.size))
    depth = np.linalg.norm(relative := (world - _CENTRE) / _RADII, axis=1)
    cortex = (depth >= 0.7) & (depth <= 1) & (relative[:, 2] > -0.6)
    labels = cortex * (KDTree(brain.positions).query(world)[1] + 1)
    image = f"{atlas}_space-{SPACE}_dseg.nii.gz"
    write_image([image], labels.reshape(grid.shape), grid, MNI, "Simulated parcels")
    truth = {"index": brain.connectors + 1, "name": [names[k] for k in brain.connectors]}
    write_table(folder / "truth/connectors.tsv", truth)
    if design.treatment:
        _write_trial(folder, brain, names)
    else:
        for subject in range(design.subjects):
            _write_run(folder, [_label(subject)], brain.series(subject), names, design.t_r)
    description = {"Name": "Simulated parcel time series", "BIDSVersion": "1.9.0"}
    maker = [{"Name": "nonpipe simulate", "Version": __version__}]
    facts = {"DatasetType": "derivative", "GeneratedBy": maker, "Simulated": True}
    write_json(folder / "dataset_description.json", description | facts)


def _write_trial(folder: Path, brain: ParcelBrain, names: list[str]) -> None:
    """Two sessions of each subject. Between them, every second subject gets the drug."""
    design = brain.design
    treated = ParcelBrain(replace(design, coupling=0))
    labels = [_label(subject) for subject in range(design.subjects)]
    arms = np.resize(["placebo", "drug"], design.subjects)
    for subject, (label, arm) in enumerate(zip(labels, arms, strict=True)):
        before = brain.series(subject)
        after = (treated if arm == "drug" else brain).series(design.subjects + subject)
        _write_run(folder, [label, "ses-pre"], before, names, design.t_r)
        _write_run(folder, [label, "ses-post"], after, names, design.t_r)
    write_table(folder / "participants.tsv", {"participant_id": labels, "arm": arms})


def _write_run(
    folder: Path, entities: list[str], series: np.ndarray, names: list[str], t_r: float
) -> None:
    """`entities` are the subject and any session."""
    name = f"{'_'.join(entities)}_task-rest_space-{SPACE}_seg-{_ATLAS}_stat-mean_timeseries"
    stem = folder.joinpath(*entities, "func", name)
    write_table(f"{stem}.tsv", dict(zip(names, series.T, strict=True)))
    write_json(f"{stem}.json", {"RepetitionTime": t_r})


def _label(subject: int) -> str:
    return f"sub-{subject + 1:02}"
