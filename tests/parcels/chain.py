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
from nonpipe.stages.parcels import cohort, couplings, group_map, hubs, influence
from nonpipe.stages.parcels.networks import CohortNetworks
from nonpipe.study.comparisons.design import compared_groups


class Chain:
    """Ranks the parcels of `subjects`, which holds a `Recording` or a `SubjectMatrix` by label."""

    def __init__(self, subjects, parcels, settings):
        self.parcels, self.settings, self._folder = parcels, settings, Path(mkdtemp())
        finalize(self, rmtree, self._folder)
        s, asked, self._labels = settings, settings.parcels, list(subjects)

        def summarised(label):
            own = subjects[label]
            return [own] if isinstance(own, inputs.SubjectMatrix) else [own, *own.summary(parcels)]

        self.records = store.in_batches([series := self._batch("series", summarised)])
        splits = asked.splits if s.evidence.reliability else 0
        self.cohort, self.samples = cohort.run(
            self.records, parcels, asked.modules, splits, s.evidence.significance, s.seed
        )
        self._fit = couplings.FitRule(asked.couplings, s.couplings.ridge, s.seed)
        how = self.cohort, self.samples, self._fit
        fits = self._batch("fits", lambda k: couplings.run(k, self.records[k], *how))
        self.records = store.in_batches([series, fits])
        stopping = s.influence.radius, s.influence.stop_fraction, s.map.top_fraction
        self._rule = influence.RankingRule(asked.k_in, asked.k_out, *stopping)
        self.values = influence.run(self.cohort, self.samples, self.records, self._rule, s.seed)

    @classmethod
    def of(cls, seen):
        """From anything that has a `study` and its `settings`."""
        study = seen.study.parcels
        subjects = {s.label: inputs.read(s, study.parcels, study.band) for s in study.subjects}
        return cls(subjects, study.parcels, seen.settings)

    @cached_property
    def statistics(self):
        """The `ParcelMap`, and the list of its agreements."""
        s = self.settings
        return group_map.run(self.values, self.samples, s.evidence.flips, s.seed)

    @property
    def nodes(self):
        """The published table of the parcels, without the other hub measures."""
        modules = np.take(self.cohort.module_names, self.samples[0].modules - 1)
        return pd.DataFrame(parcel_map._nodes(self.parcels, modules, self.statistics[0]))

    def levels(self, groups):
        """The group's records, with the `groups` of cells measured on equal data."""
        s = self.settings
        equal = equal_data.run(self.records, groups, self.parcels.names, s.seed)
        found = [self.cohort, self.samples[0], self.values, self.statistics[0], equal]
        densities = s.parcels.k_in, s.parcels.k_out
        networks = CohortNetworks(self._stored(found), self.records, densities, s.seed)
        found.append(hubs.measures(networks))
        modules = couplings.assumed_modules(self.cohort.source, self.samples[0].partitions)
        how = equal, modules, self._fit
        fits = self._batch("levels", lambda k: level_couplings.run(k, self.records[k], *how))
        values = parcel_levels.run(
            self._stored(found), store.in_batches([fits]), self._rule, s.seed
        )
        return self._stored([*found, values])

    def compare(self, designs):
        """The notes, and a `Difference` for each design and measure."""
        s, group = self.settings, self.levels(compared_groups(designs))
        return comparisons.run(group, self.parcels.names, designs, s.evidence.flips, s.seed)[:2]

    def _batch(self, name, work):
        store.save_batch(path := self._folder / f"{name}.zip", self._labels, work)
        return path

    def _stored(self, records):
        store.save(path := self._folder / "group.npz", *records)
        return store.Records([path])
