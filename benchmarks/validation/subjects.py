"""Simulated subjects in memory, taken through the workflow's own stages."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cache
from itertools import chain, count, islice, repeat
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from nonpipe.brain.phase import fit_harmonics
from nonpipe.config import layers
from nonpipe.config.settings import Settings
from nonpipe.errors import Excluded
from nonpipe.io.tables import read_table
from nonpipe.simulate import Design, anatomy, cortex, signal
from nonpipe.simulate.task import with_events
from nonpipe.spaces import Grid, Space, Surface
from nonpipe.stages.subject import controls, group_modules, influence, phase
from nonpipe.stages.subject.weights import subject_weights
from nonpipe.stages.summed import cohort
from nonpipe.stages.summed.excess import over_surrogates
from nonpipe.study.records import Run, Subject
from nonpipe.study.survey import find_study
from nonpipe.study.task.events import Events
from nonpipe.study.task.timing import with_timing
from tests.stages.chain import subject_stages


def settings(**changes):
    """`modules__gap=0` stands for `modules.gap`. By default, no halves and gaussian couplings."""
    own = {key.replace("__", "."): value for key, value in changes.items()}
    return layers.resolve(
        [("", {"couplings.method": "gaussian", "evidence.reliability": False} | own)]
    )


@dataclass(frozen=True)
class InMemory:
    """Stands in for a subject's stored records."""

    records: tuple

    def load(self, kind):
        if (record := self.find(kind)) is None:
            raise Excluded("it has no such record")
        return record

    def find(self, kind):
        return next((record for record in self.records if isinstance(record, kind)), None)


_KERNELS = {}


class _Cortex(Surface):
    """Keeps the kernels that smooth the whole mesh, which would take most of a study's time."""

    def _kernels(self, places, voxels, sigma):
        if len(places) < self.size:
            return super()._kernels(places, voxels, sigma)
        if sigma not in _KERNELS:
            _KERNELS[sigma] = list(super()._kernels(places, voxels, sigma))
        return _KERNELS[sigma]


@cache
def _cortex() -> Space:
    surface = cortex.head(cifti=False)[0].upright()
    return _Cortex(**{field.name: getattr(surface, field.name) for field in fields(surface)})


def box(design: Design) -> Space:
    """A box around the modules stands in for the brain. A surface is whole."""
    if design.surface:
        return _cortex()
    affine = np.diag([*[design.voxel_size] * 3, 1.0])
    affine[:3, 3] = -27, -105, -21
    return Grid(tuple(int(mm / design.voxel_size) + 1 for mm in (54, 156, 93)), affine)


def truth_of(design: Design, number: int | None = None) -> anatomy.Truth:
    grid = box(design)
    return anatomy.plant(design, np.ones(grid.shape, dtype=bool), grid, number)


def simulate(design: Design, number: int, real: str | None = None, smoothed: float = 0):
    """A subject's `Scan`, `Trials` and `TypeFits`.

    `real` is the folder that lends its noise. `smoothed` is the FWHM of an earlier smoothing, of
    which the scan knows nothing.
    """
    grid, truth, rng = (
        box(design),
        truth_of(design, number),
        np.random.default_rng([design.seed, number]),
    )
    mask = np.ones(grid.shape, dtype=bool)
    conditions, motion = signal.draw_conditions(design, rng), signal.draw_motion(design, rng)
    if real:
        mask, series = (resting_noise if design.surface else real_noise)(real, design, truth, rng)
        series[:, truth.modules[mask] > 0] += signal.draw_response(design, truth, conditions, rng)
        slabs, motion = [series], None
    else:
        slabs = signal.draw_signal(design, mask, truth, conditions, motion, rng)
    (model,), types = subject_weights(subject := timed(design, conditions), "run", lambda _: motion)
    z = fit_harmonics(slabs, np.vstack([model.trials, model.types]))[0]
    z = grid.smooth(z, np.flatnonzero(mask), np.hypot(7, smoothed))
    z, by_type = np.split(z, [len(model.trials)])
    voxels = np.flatnonzero(mask)
    timing = subject.period, subject.block_duration, model.conditions
    scan = phase.Scan(grid, grid, *[voxels] * 3, *timing, 0, 0, 7)
    scan = replace(scan, reference=subject.reference, types=np.unique(types or model.conditions))
    return scan, phase.Trials.pack(z), phase.TypeFits(by_type)


def timed(design: Design, conditions: np.ndarray) -> Subject:
    """The record that a run with the design's events gets."""
    periodic = zip(design.onsets, repeat(design.duration), conditions.astype(str))
    events = Events.in_order("", *map(np.array, zip(*design.responding or periodic, strict=True)))
    run = Run([""], [1, 1, 1, len(design.times)], design.t_r, 0, [], [], None, None, [], [])
    return with_timing(Subject("", [run]), [events], Settings(), [])


def real_designs(folder: Path, design: Design) -> dict[str, Design]:
    """`design` under each task of a folder whose index.tsv gives `file`, `t_r` and `volumes`."""
    index = read_table(folder / "index.tsv", ["file"])
    rows = zip(index.text("file"), index.numbers("t_r"), index.numbers("volumes"), strict=True)
    return {
        file.removesuffix(".tsv"): with_events(
            replace(design, t_r=t_r, volumes=int(n)), folder / file
        )
        for file, t_r, n in rows
    }


@cache
def _residuals(folder: str) -> tuple[np.ndarray, np.ndarray]:
    """The first run's brain, and its signal in % less its mean course over the task's cycle."""
    import nibabel

    subject = find_study(settings(input_dir=folder)).subjects[0]
    run = subject.runs[0]
    series = nibabel.as_closest_canonical(nibabel.load(run.bold[0])).get_fdata(dtype="f4")
    mean = series.mean(axis=-1, keepdims=True)
    series = 100 * series / np.maximum(mean, 1)
    place = np.rint((run.times - run.onsets[0]) / run.t_r) % round(subject.period / run.t_r)
    for step in np.unique(place):
        series[..., place == step] -= series[..., place == step].mean(axis=-1, keepdims=True)
    return Grid(mean.shape[:3], np.eye(4)).bright(mean[..., 0]), series


def real_noise(folder: str, design: Design, truth: anatomy.Truth, rng):
    """A box of the real run, mirrored and placed at random, so that subjects share no place.

    The run's spatial covariance and spectrum are kept, and its Fourier phases are drawn afresh.
    """
    brain, series = _residuals(folder)
    shape, inside = truth.modules.shape, truth.modules > 0
    brain = np.pad(brain, [(0, 0), (0, 0), (8, 8)])
    for _ in range(100_000):
        corner = rng.integers(0, np.subtract(brain.shape, shape) + 1)
        axes = [
            (start + np.arange(n))[:: rng.choice([1, -1])]
            for start, n in zip(corner, shape, strict=True)
        ]
        if (mask := brain[np.ix_(*axes)])[inside].mean() > 0.97:
            break
    else:
        raise ValueError("the modules do not fit into this brain")
    mask |= inside
    axes[2] = np.clip(axes[2] - 8, 0, series.shape[2] - 1)
    spectrum = np.fft.rfft(series[np.ix_(*axes)][mask], axis=1)
    spectrum *= np.exp(2j * np.pi * rng.random(spectrum.shape[1]))
    return mask, np.fft.irfft(spectrum, axis=1).T[: len(design.times)].astype("f4")


@cache
def _resting(folder: str) -> np.ndarray:
    """The spectrum of a resting run on fsaverage5, scaled to a deviation of 0.6% at a vertex."""
    import nibabel

    files = (next(Path(folder).glob(f"*.{side}.mgz")) for side in ("lh", "rh"))
    series = np.vstack([nibabel.load(path).get_fdata(dtype="f4").squeeze() for path in files])
    series = series[_cortex().vertices]
    return np.fft.rfft(series * 0.6 / np.median(series.std(axis=1)), axis=1)


def resting_noise(folder: str, design: Design, truth: anatomy.Truth, rng):
    """The resting run, turned at random on the sphere, so that subjects share no place.

    Its Fourier phases are drawn afresh, which keeps its spectrum and its spatial covariance. Left
    in place, its networks would couple the same vertices in every subject, which is no null study.
    """
    from nilearn.datasets import load_fsaverage

    cortex, spheres = _cortex(), load_fsaverage()["sphere"].parts
    turn, sources = Rotation.random(rng=rng), []
    for structure, (side, mirror) in enumerate((("left", [1, 1, 1]), ("right", [-1, 1, 1]))):
        own = np.flatnonzero(cortex.structure == structure)
        points = spheres[side].coordinates[cortex.index[own]] * mirror
        sources.append(own[KDTree(points).query(turn.apply(points))[1]])
    spectrum = _resting(folder)[np.concatenate(sources)]
    spectrum *= np.exp(2j * np.pi * rng.random(spectrum.shape[1]))
    series = np.fft.irfft(spectrum, axis=1).T[: len(design.times)]
    return np.ones(cortex.size, dtype=bool), series.astype("f4")


def analyse(subject, asked, seed=0, shared=()) -> InMemory:
    """All of a simulated subject's records."""
    stages = subject_stages(InMemory(subject), asked, seed, None, shared)
    return InMemory((*subject, *chain.from_iterable(stages)))


def records_of(subject, asked, seed=0, own_network=True) -> InMemory:
    """A subject's records as far as it gets, or only up to its filter."""
    stages, records = subject_stages(InMemory(subject), asked, seed, None, ()), list(subject)
    with suppress(Excluded):
        for results in islice(stages, None if own_network else 1):
            records += results
    return InMemory(tuple(records))


def with_networks(records):
    return {label: own for label, own in records.items() if own.find(influence.Influencers)}


def study(design, asked, real=None, surrogate=None):
    """A cohort, its excess and its records. An excluded subject gives its place to another.

    `surrogate` takes the place of the default one.
    """
    drawn, records, shared = (simulate(design, number, real) for number in count()), {}, ()
    if asked.modules.scope == "group":
        drawn = list(islice(drawn, design.subjects))
        pooled = {str(number): InMemory(subject) for number, subject in enumerate(drawn)}
        shared = group_modules.run(pooled, asked.err, asked.modules)
    with patch.object(controls, "surrogate", surrogate or controls.surrogate):
        for number, subject in enumerate(drawn):
            with suppress(Excluded):
                records[str(number)] = analyse(subject, asked, design.seed << 16 | number, shared)
            if len(records) == design.subjects:
                break
    members = cohort.run(records, aligned=True)
    return members, over_surrogates(members, records), records


def shuffled(z, modules, *_):
    """The surrogate of version 0.1.0: each module's trials in an order of their own."""
    rng, z = np.random.default_rng(len(modules)), z.copy()
    for module in np.unique(modules):
        z[:, modules == module] = rng.permutation(z[:, modules == module])
    return z


def auc(image: np.ndarray, truth: anatomy.Truth) -> float:
    """The chance that a zone's voxel is above a decoy's."""
    return np.mean(np.sign(image[truth.zones > 0][:, None] - image[truth.decoys > 0])) / 2 + 0.5


def row(*cells: object) -> None:
    """Print a line of a Markdown table."""
    text = (f"{cell:.2f}" if isinstance(cell, float | np.floating) else cell for cell in cells)
    print("|", " | ".join(map(str, text)), "|", flush=True)
