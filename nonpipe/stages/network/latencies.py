"""Residual response latencies and pooled phase correlations at the group network's nodes."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.between_modules.pairs import NodePairs
from nonpipe.brain.between_modules.residuals import (
    far_pairs,
    lag_residuals,
    least_distance,
    smoothness,
    unit_length,
)
from nonpipe.brain.correlation import phase_vectors
from nonpipe.brain.phase import circular_mean
from nonpipe.io.store import Records
from nonpipe.spaces import Space
from nonpipe.stages.network.modules import GroupNodes
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.stages.subject.filter import background_of
from nonpipe.stages.subject.phase import Scan, Trials

_LOCAL_FWHM, _LOCAL_SHARE = 14.0, 0.9  # mm; the remainder keeps wide regions detectable


@dataclass(frozen=True)
class Lags:
    """Each node's response latency relative to its module, in every trial of every subject.

    Attributes
    ----------
    residuals : (all trials, nodes), subject after subject; 0 outside a subject's brain
    loadings : (subjects, nodes) how strongly its module's noise enters each node's residuals
    trials : the number of each subject's
    fwhm : mm; the smoothness of the residuals, and at least the smoothing that was applied
    near, far : (nodes, nodes) whether two lie within `fwhm`, and whether their correlation counts
    """

    residuals: np.ndarray
    loadings: np.ndarray
    trials: np.ndarray
    fwhm: float
    near: np.ndarray
    far: np.ndarray

    def pairs(self, nodes: GroupNodes) -> NodePairs:
        by_subject = np.split(self.residuals, np.cumsum(self.trials)[:-1])
        return NodePairs(by_subject, self.loadings, nodes.modules, self.far)


@dataclass(frozen=True)
class PooledCorrelation:
    """C between one module's nodes, over all trials. Phases count from each subject's own mean."""

    matrix: np.ndarray


def run(
    response: GroupResponse, nodes: GroupNodes, records: dict[str, Records]
) -> tuple[Lags, list[PooledCorrelation]]:
    blocks = [nodes.modules == module for module in np.unique(nodes.modules)]
    # For each module, the sums of its cosines and of its trials.
    sums = [np.zeros((2, block.sum(), block.sum())) for block in blocks]
    residuals, loadings = [], np.zeros((len(response.labels), len(nodes.voxels)), dtype=np.float32)
    for number, label in enumerate(response.labels):
        scan, trials = records[label].load(Scan), records[label].load(Trials).unpack()
        columns = scan.columns(response.space, nodes.voxels)
        z, inside = trials[:, columns], columns >= 0
        unresponsive = ~np.isin(
            np.arange(len(scan.voxels)), scan.columns(response.space, response.voxels)
        )
        residuals.append(np.zeros(z.shape, dtype=np.float32))
        if inside.any():
            background = background_of(trials, unresponsive)
            residuals[-1][:, inside], loadings[number, inside] = lag_residuals(
                z[:, inside], nodes.modules[inside], background
            )
        vectors = phase_vectors(np.angle(z * circular_mean(z).conj())) * inside[:, None]
        for block, (cosines, counts) in zip(blocks, sums, strict=True):
            cosines += len(z) * (vectors[block] @ vectors[block].T)
            counts += len(z) * np.outer(inside[block], inside[block])
    stacked = np.vstack(residuals)
    neighbours = response.space.neighbours(nodes.voxels)
    neighbours = neighbours[np.equal(*nodes.modules[neighbours.T])]
    fwhm = max(smoothness(stacked, neighbours, nodes.positions), response.first.smoothing_fwhm)
    for number, subject in enumerate(residuals):
        filtered = _high_pass(np.vstack([subject, loadings[number]]), nodes, response.space)
        residuals[number], loadings[number] = unit_length(filtered[:-1], filtered[-1])
    distances = response.space.distances(nodes.voxels, nodes.voxels, least_distance(fwhm))
    far = far_pairs(distances, nodes.positions, fwhm)
    lengths = np.array([len(subject) for subject in residuals])
    lags = Lags(np.vstack(residuals), loadings, lengths, fwhm, distances <= fwhm, far)
    return lags, [PooledCorrelation(cosines / counts) for cosines, counts in sums]


def _high_pass(residuals: np.ndarray, nodes: GroupNodes, space: Space) -> np.ndarray:
    """Spatially high-pass filter a subject's residuals in each module.

    Smooth noise has few degrees of freedom. Its chance correlations would hide the local ones.
    """
    result, covered = residuals.copy(), residuals.any(axis=0)
    for module in np.unique(nodes.modules[covered]):
        in_module = covered & (nodes.modules == module)
        result[:, in_module] -= _LOCAL_SHARE * space.smooth(
            residuals[:, in_module], nodes.voxels[in_module], _LOCAL_FWHM
        )
    return result
