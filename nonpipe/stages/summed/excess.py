"""Each subject's influence and connector strength in excess of its surrogate null."""

from dataclasses import dataclass

import numpy as np

from nonpipe.io.store import Records
from nonpipe.stages.subject.connector import ConnectorMap
from nonpipe.stages.subject.influence import Influencers
from nonpipe.stages.subject.phase import Scan
from nonpipe.stages.summed.cohort import Cohort


@dataclass(frozen=True)
class Excess:
    """Of the `subjects` that have a surrogate.

    Attributes
    ----------
    influence, connector : (subjects, the cohort's voxels), smoothed in each one's own brain
    connector_sum : in the whole of the cohort's space
    """

    subjects: list[str]
    influence: np.ndarray
    connector: np.ndarray
    connector_sum: np.ndarray


def over_surrogates(cohort: Cohort, records: dict[str, Records]) -> Excess:
    labels, influence, connector, space = [], [], [], cohort.space
    total = np.zeros(space.shape)
    for label, nodes in zip(cohort.labels, cohort.nodes, strict=True):
        scan, ranked = records[label].load(Scan), records[label].load(Influencers)
        if not len(ranked.excess):
            continue
        excess = space.scatter(cohort.voxels, np.where(nodes >= 0, ranked.excess[nodes], 0))
        if (brain := scan.mask(space)).any():
            inside = excess[brain][None]
            excess[brain] = space.smooth(inside, np.flatnonzero(brain), scan.smoothing_fwhm)[0]
        strength = scan.onto(space, scan.voxels, records[label].load(ConnectorMap).values)
        total += strength
        labels.append(label)
        influence.append(excess.ravel()[cohort.voxels])
        connector.append(strength.ravel()[cohort.voxels])
    return Excess(labels, np.array(influence), np.array(connector), total)
