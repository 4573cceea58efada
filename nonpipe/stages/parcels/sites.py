"""Each site's map of influence, and how well it agrees with the other sites'."""

from dataclasses import dataclass

import numpy as np

from nonpipe.stats.bootstrap import column_means, without_rare
from nonpipe.stats.reliability import agreement
from nonpipe.study.labels import natural

_DRAWS = 40


@dataclass(frozen=True)
class SiteMap:
    """The mean influence in the subjects of one site.

    Attributes
    ----------
    with_others : its correlation with the map of all other subjects
    expected, lowest : the mean and the least of that correlation for as many random subjects
    without : the correlation of the other subjects' map with that of all
    """

    name: str
    n_subjects: int
    influence: np.ndarray
    with_others: float
    expected: float
    lowest: float
    without: float


def run(
    labels: list[str], influence: np.ndarray, sites: dict[str, str], seed: int
) -> list[SiteMap]:
    """`influence` is (labels, parcels). One site alone gets no map."""
    influence, rng = without_rare(influence), np.random.default_rng([seed, 6])
    of_subjects = np.array([sites.get(label, "") for label in labels])
    names = sorted(set(of_subjects.tolist()) - {""}, key=natural)

    def with_others(members: np.ndarray) -> float:
        return agreement(column_means(influence[members]), column_means(influence[~members]))

    # All sites share the draws, so that two sites, which have one correlation, get one verdict.
    draws = [rng.permutation(of_subjects) for _ in range(_DRAWS)]
    found = []
    for name in names if names[1:] else ():
        members = of_subjects == name
        by_chance = [with_others(drawn == name) for drawn in draws]
        found.append(
            SiteMap(
                name=name,
                n_subjects=int(members.sum()),
                influence=column_means(influence[members]),
                with_others=with_others(members),
                expected=float(np.mean(by_chance)),
                lowest=float(np.min(by_chance)),
                without=agreement(column_means(influence[~members]), column_means(influence)),
            )
        )
    return found
