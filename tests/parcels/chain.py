"""The parcel stages, one after the other, for tests and benchmarks that need no workflow."""

from functools import cached_property
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp
from weakref import finalize

import numpy as np
import pandas as pd

from nonpipe.export import parcel_map
from nonpipe.io import store
from nonpipe.stages import inputs
from nonpipe.stages.comparisons import equal_data, level_couplings, parcel_levels
from nonpipe.stages.comparisons import parcels as comparisons
from nonpipe.stages.comparisons.joint import JointTest
from nonpipe.stages.inputs.runs import RunSignal
from nonpipe.stages.inputs.series import SeriesRecording
from nonpipe.stages.parcels import cohort, couplings, group_map, influence
from nonpipe.stages.parcels import measures as measured
from nonpipe.stages.parcels.values import gathered


def recording(series, t_r, band=(0.01, 0.1)):
    """Of one whole run, without confounds or events."""
    volumes, parcels = series.shape
    run = RunSignal(
        file="",
        values=series,
        present=np.ones(parcels, dtype=bool),
        t_r=t_r,
        band=list(band),
        times=t_r * np.arange(volumes),
        usable=np.ones(volumes, dtype=bool),
        confounds=np.empty((volumes, 0)),
        events=[],
        trial_types=[],
        levels=[],
        in_level=np.empty((0, volumes), dtype=bool),
    )
    return SeriesRecording([run])


class Chain:
    """Ranks the parcels of `subjects`, which holds a `Recording` by label."""

    def __init__(self, subjects, parcels, settings):
        self.parcels, self.settings, self._folder = parcels, settings, Path(mkdtemp())
        finalize(self, rmtree, self._folder)
        s, asked, self._labels = settings, settings.parcels, list(subjects)

        self._files = []
        self._batch("series", lambda k: [subjects[k], *subjects[k].summary(parcels)])
        self.cohort, self.samples = self.described(parcels)
        self._fit = couplings.FitRule(asked.couplings, s.couplings.ridge, asked.resamples, s.seed)
        how = self.cohort, self.samples, self._fit, s.evidence.reliability
        self._batch("fits", lambda k: [couplings.run(k, self.records[k], *how)])
        stopping = s.influence.radius, s.influence.stop_fraction, s.map.top_fraction
        self._rule = influence.RankingRule(asked.k_in, asked.k_out, *stopping)
        how = self.cohort, self._rule, s.seed
        self._batch("influence", lambda k: influence.run(k, self.records[k], *how))
        self.values = gathered(self.cohort, len(self.samples), self.records)

    @classmethod
    def of(cls, seen):
        """From anything that has a `study` and its `settings`."""
        study = seen.study.parcels
        subjects = {s.label: inputs.read(s, study.parcels, study.band) for s in study.subjects}
        return cls(subjects, study.parcels, seen.settings)

    def described(self, parcels):
        """The cohort and its samples."""
        s = self.settings
        splits = s.parcels.splits if s.evidence.reliability else 0
        return cohort.run(
            self.records, parcels, s.parcels.modules, splits, s.evidence.significance, s.seed
        )

    @cached_property
    def statistics(self):
        """The `ParcelMap`, and the list of its agreements."""
        s = self.settings
        how = s.map.top_fraction, s.evidence.reliability, s.evidence.flips, s.seed
        return group_map.run(self.cohort, self.values, self.samples, *how)

    @property
    def nodes(self):
        """The published table of the parcels, without the other hub measures."""
        modules = np.take(self.cohort.module_names, self.samples[0].modules - 1)
        return pd.DataFrame(parcel_map._nodes(self.parcels, modules, self.statistics[0]))

    def levels(self, levels, measures=("influence", "connectivity")):
        """The group's records, with the subjects measured on equal data at some `levels`."""
        s = self.settings
        how = self.parcels.names, s.participants.min_minutes, s.seed
        equal = equal_data.run(self.records, levels, *how)
        group = self._stored([self.cohort, self.samples[0], self.statistics[0], equal])
        how = equal, self.cohort, self._fit
        self._batch("level fits", lambda k: level_couplings.run(k, self.records[k], *how))
        how = group, self._rule, s.seed
        self._batch("measures", lambda k: [measured.run(k, self.records[k], *how)])
        how = group, list(measures), self._rule, s.seed
        self._batch("levels", lambda k: parcel_levels.run(k, self.records[k], *how))
        return group

    def compare(self, designs):
        """The notes, and a `ParcelDifference` for each design, measure and scale."""
        s, asked = self.settings, self.settings.participants
        group = self.levels(
            sorted({k for own in designs for k in own.within.levels}), asked.measures
        )
        test = JointTest(s.evidence.flips, s.seed, asked.edge_threshold, {})
        how = self.parcels.names, designs, asked.measures, asked.edges, test
        return comparisons.run(group, self.records, *how)[:2]

    def _batch(self, name, work):
        """Add to the subjects' `records`."""
        store.save_batch(path := self._folder / f"{name}.zip", self._labels, work)
        self._files.append(path)
        self.records = store.in_batches(self._files)

    def _stored(self, records):
        store.save(path := self._folder / "group.npz", *records)
        return store.Records([path])
