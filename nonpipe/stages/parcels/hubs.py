"""All subjects' measures, and attacks by each on the networks of held-out subjects."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.measures import ATTACKS, HUB_MEASURES, MEASURES, THRESHOLDS
from nonpipe.non.percolation import giant_sizes
from nonpipe.stages.hub_agreement import hub_agreement
from nonpipe.stages.parcels.group_map import Agreement
from nonpipe.stages.parcels.measures import SubjectMeasures
from nonpipe.stages.parcels.networks import CohortNetworks, SubjectNetworks
from nonpipe.stages.seeds import subject_seed
from nonpipe.stats.bootstrap import column_means, without_rare
from nonpipe.stats.permutation import ALPHA, MIN_SUBJECTS
from nonpipe.stats.reliability import agreements

RANKINGS = ("ci", *ATTACKS, "random")
FOLDS = 5
_MODELS = ("robust", "modular")  # the paper's rule of activation, and plain removal


@dataclass(frozen=True)
class ParcelMeasures:
    """All `MEASURES` as (subjects, measures, parcels), and (subjects, 2) `THRESHOLDS`."""

    values: np.ndarray
    thresholds: np.ndarray

    def of(self, names: list[str]) -> np.ndarray:
        return self.values[:, [list(MEASURES).index(name) for name in names]]

    def means(self, names: list[str]) -> np.ndarray:
        """(names, parcels), over the subjects."""
        return column_means(without_rare(self.of(names)))


@dataclass(frozen=True)
class Attacks:
    """The largest active cluster, as a share of all parcels, after a share `q` has been removed.

    Each array has a row for the paper's rule of activation, and one for plain removal.

    Attributes
    ----------
    g, error : (2, `RANKINGS`, q), the mean over the subjects and its standard error
    judged_at : the q at which the rankings are compared
    lead : (2, `RANKINGS`), 1 where CI leaves significantly less there, −1 where it leaves more
    """

    q: np.ndarray
    g: np.ndarray
    error: np.ndarray
    judged_at: float
    lead: np.ndarray


def run(cohort: CohortNetworks, top_fraction: float) -> list[object]:
    """The `ParcelMeasures`, their agreements and, with two subjects or more, the `Attacks`."""
    each = [cohort.subjects[label].load(SubjectMeasures) for label in cohort.labels]
    found = ParcelMeasures(
        np.array([s.values for s in each]), np.array([s.thresholds for s in each])
    )
    influence, hubs = found.means(["influence"])[0], found.means(HUB_MEASURES)
    records: list[object] = [found, hub_agreement(influence, hubs, top_fraction)]
    by_threshold = agreements(np.transpose([subject.halves for subject in each]))
    for name, r in zip(THRESHOLDS, by_threshold, strict=True):
        if len(each) >= MIN_SUBJECTS and np.isfinite(r):
            records.append(Agreement(name, "split_half", np.array([r])))
    if len(each) > 1:
        scores = without_rare(found.of(["influence", *ATTACKS]))
        records.append(_attacks(cohort, scores, top_fraction))
    return records


def _attacks(cohort: CohortNetworks, scores: np.ndarray, top_fraction: float) -> Attacks:
    """Each subject is attacked in the order of the mean `scores` of the other folds."""
    from scipy.special import stdtrit

    n, rng = len(scores), np.random.default_rng(cohort.seed)
    folds, ties = rng.permutation(n) % FOLDS, rng.permutation(scores.shape[2])
    means = {fold: column_means(scores[folds != fold]) for fold in set(folds)}
    trained = {label: means[fold] for label, fold in zip(cohort.labels, folds, strict=True)}
    judged_at = round(min(top_fraction, 0.5), 6)
    q = np.union1d(np.arange(51) / 100, [judged_at])

    def attack(subject: SubjectNetworks) -> np.ndarray:
        own = np.random.default_rng(subject_seed(cohort.seed, subject.label))
        steps = np.rint(q * (size := len(subject.present))).astype(int)
        orders = [
            np.lexsort((ties[subject.present], -row[subject.present]))
            for row in trained[subject.label]
        ]
        total = np.zeros((len(_MODELS), len(RANKINGS), steps[-1] + 1), dtype=int)
        for network in subject.networks:
            for ranking, order in enumerate([*orders, own.permutation(size)]):
                for row, model in enumerate(_MODELS):
                    total[row, ranking] += giant_sizes(network, order[: steps[-1]], model)
        return total[..., steps] / size / len(subject.networks)

    g = np.array(list(cohort.map(attack)))
    judged = g[..., np.searchsorted(q, judged_at)]
    gain = judged - judged[..., :1]
    critical = stdtrit(n - 1, 1 - ALPHA / 2 / (len(RANKINGS) - 1))
    is_clear = np.abs(gain.mean(axis=0)) > critical * gain.std(axis=0, ddof=1) / np.sqrt(n)
    lead = (np.sign(gain.mean(axis=0)) * is_clear).astype(int)
    return Attacks(q, g.mean(axis=0), g.std(axis=0, ddof=1) / np.sqrt(n), judged_at, lead)
