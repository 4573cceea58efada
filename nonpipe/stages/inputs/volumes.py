"""How much information some volumes hold, and which of them to keep for a smaller amount."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nonpipe.stages.inputs.record import Amount
from nonpipe.stages.inputs.runs import RunSignal
from nonpipe.study.comparisons.design import POOLED

_REACH = 10  # in units of the inverse bandwidth; volumes farther apart are independent
_NEXT_RUN = 1e7  # seconds, so that the volumes of all runs lie on one clock


@dataclass(frozen=True)
class Volumes:
    """The `runs` that have a level of `participants.within`, and the usable volumes `inside`."""

    runs: list[RunSignal]
    inside: list[np.ndarray]

    @classmethod
    def at(cls, level: str, runs: list[RunSignal]) -> "Volumes":
        if level == POOLED:
            return cls(runs, [run.usable for run in runs])
        runs = [run for run in runs if level in run.levels]
        return cls(runs, [run.usable & run.in_level[run.levels.index(level)] for run in runs])

    @property
    def are_whole_runs(self) -> bool:
        return all(map(np.array_equal, self.inside, (run.usable for run in self.runs)))

    @property
    def seconds(self) -> float:
        return float(np.dot([run.t_r for run in self.runs], list(map(np.sum, self.inside))))

    @cached_property
    def clock(self) -> np.ndarray:
        times = (run.times[self.inside[k]] + _NEXT_RUN * k for k, run in enumerate(self.runs))
        return np.concatenate(list(times))

    def degrees(self, order: np.ndarray | None = None) -> np.ndarray:
        """The effective degrees of freedom of the first 1, 2, 3 … volumes in an `order`.

        In a band of width B, the autocorrelation is sinc(B t). The variance of a correlation is
        then the mean of sinc² over all pairs of volumes (Bartlett's formula). Volumes that lie
        apart thus count for more than successive ones, and the TR hardly matters.
        """
        clock, n, width = self.clock, len(self.clock), np.ptp(self.runs[0].band)
        order = np.arange(n) if order is None else order
        rank, overlap, regressed = np.argsort(order), np.ones(n), np.zeros(n)
        for lag in range(1, min(n, int(_REACH / width / min(run.t_r for run in self.runs)))):
            shared = 2 * np.sinc(width * (clock[lag:] - clock[:-lag])) ** 2
            overlap += np.bincount(np.maximum(rank[lag:], rank[:-lag]), shared, n)
        if self.are_whole_runs:  # each pays for its trend and its confounds with its first volume
            runs, first = np.unique(np.rint(clock[order] / _NEXT_RUN), return_index=True)
            regressed[first] = [self.runs[int(k)].confounds.shape[1] + 1 for k in runs]
        return np.asarray(2 * np.arange(1, n + 1) ** 2 / overlap.cumsum() - regressed.cumsum())

    def cut_to(self, like: Amount | None, rng: np.random.Generator) -> list[np.ndarray]:
        """For each run, the volumes that are kept for the amount that `like` has.

        Connectivity changes in the course of a run, so the volumes at the same times come first.
        A condition's others follow from a random one, so that they are not always its earliest.
        """
        if not like:
            return self.inside
        clock, others = self.clock, like.clock
        after = np.searchsorted(others, clock).clip(1, len(others) - 1)
        distance = np.minimum(np.abs(clock - others[after]), np.abs(clock - others[after - 1]))
        is_elsewhere = distance > np.diff(others).min() / 2
        start = 0 if self.are_whole_runs else rng.integers(len(clock))
        order = np.lexsort((np.roll(np.arange(len(clock)), start), is_elsewhere))
        count = np.argmax(self.degrees(order) >= like.degrees - 1e-6) + 1
        kept = clock[order[:count]]
        return [np.isin(run.times + _NEXT_RUN * k, kept) for k, run in enumerate(self.runs)]
