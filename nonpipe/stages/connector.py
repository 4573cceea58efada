"""The connector map: each node's coupling to other modules, less the surrogate's, and smoothed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.connectors import connector_strength
from nonpipe.brain.couplings.model import Couplings
from nonpipe.stages.modules import Nodes
from nonpipe.stages.phase import Scan

_WIDER = 1.5  # than the smoothing of the responses, since couplings land on scattered nodes


@dataclass(frozen=True)
class ConnectorMap:
    """Its `values` at the voxels of the brain; empty where there is no surrogate."""

    values: np.ndarray


def run(
    scan: Scan, nodes: Nodes, fits: Sequence[Couplings], surrogate: Sequence[Couplings] = ()
) -> ConnectorMap:
    if not surrogate:
        return ConnectorMap(np.empty(0))
    own, null = (
        np.mean([connector_strength(fit, nodes.modules) for fit in each], axis=0)
        for each in (fits, surrogate)
    )
    values = scan.space.scatter(nodes.voxels, own - null).ravel()[scan.voxels]
    return ConnectorMap(
        scan.space.smooth(values[None], scan.voxels, _WIDER * scan.smoothing_fwhm)[0]
    )
