"""The connector map: each node's coupling to other modules minus the surrogate's, smoothed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.between_modules.amplitude import without_amplitude
from nonpipe.brain.between_modules.connectors import connector_strength
from nonpipe.brain.couplings.model import Couplings
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import Scan

_FWHM_FACTOR = 1.5  # times the responses' smoothing, since couplings fall on scattered nodes


@dataclass(frozen=True)
class ConnectorMap:
    """Its `values` at the voxels of the brain; empty where there is no surrogate."""

    values: np.ndarray


def run(
    scan: Scan, nodes: Nodes, fits: Sequence[Couplings], surrogate: Sequence[Couplings] = ()
) -> ConnectorMap:
    if not surrogate:
        return ConnectorMap(np.empty(0))
    observed, null = (
        np.mean([connector_strength(fit, nodes.modules) for fit in version], axis=0)
        for version in (fits, surrogate)
    )
    excess = without_amplitude(observed - null, nodes.z, nodes.modules)
    return ConnectorMap(scan.smoothed(nodes.voxels, excess, _FWHM_FACTOR * scan.smoothing_fwhm))
