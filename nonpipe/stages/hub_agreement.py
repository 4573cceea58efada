"""How a map of influence relates to the other hub measures."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.measures import HUB_MEASURES
from nonpipe.stats.reliability import agreement


@dataclass(frozen=True)
class HubAgreement:
    """The influence's correlation with each of the `HUB_MEASURES`, and its `top` nodes.

    `is_hub` says of each of those whether its degree lies at least one SD above the mean.
    """

    correlations: np.ndarray
    top: np.ndarray
    is_hub: np.ndarray


def hub_agreement(influence: np.ndarray, measures: np.ndarray, share: float) -> HubAgreement:
    """`measures` is (`HUB_MEASURES`, nodes), and the top nodes are a `share` of all."""
    known = np.flatnonzero(~np.isnan(influence))
    influence, measures = influence[known], measures[:, known]
    top = np.argsort(-influence, kind="stable")[: max(round(share * len(known)), 1)]
    top, degree = top[influence[top] > 0], measures[HUB_MEASURES.index("degree")]
    return HubAgreement(
        correlations=np.array([agreement(influence, measure) for measure in measures]),
        top=known[top],
        is_hub=degree[top] >= degree.mean() + degree.std(),
    )
