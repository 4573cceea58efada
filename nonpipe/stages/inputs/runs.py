"""A run's signal in each parcel, and its analytic signal."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nonpipe.brain.parcels.analytic import analytic_signal, cosine_orders, task_regressors
from nonpipe.study.parcels.records import ParcelRun, Parcels
from nonpipe.study.parcels.signals import has_signal, read_signals
from nonpipe.study.scans.confounds import read_confounds


@dataclass(frozen=True)
class RunSignal:
    """One run, whatever its format was. Times are in seconds.

    Attributes
    ----------
    values : (volumes, parcels), with 0 where there is no value
    present : whether each parcel has a signal
    usable : whether each volume is uncensored
    band : of the phases, in Hz
    confounds : (volumes, columns)
    events, trial_types : each event's onset and duration, and its type
    levels, in_level : those of `participants.within`, and which volumes belong to each
    """

    file: str
    values: np.ndarray
    present: np.ndarray
    t_r: float
    band: list[float]
    times: np.ndarray
    usable: np.ndarray
    confounds: np.ndarray
    events: list[list[float]]
    trial_types: list[str]
    levels: list[str]
    in_level: np.ndarray

    @classmethod
    def read(cls, source: ParcelRun, parcels: Parcels, band: list[float]) -> "RunSignal":
        run, values = source.run, read_signals(source, parcels)
        present, confounds = has_signal(values[run.usable]), read_confounds(run)
        levels = list(dict.fromkeys(level for _, _, level in source.epochs))
        in_level = np.zeros((len(levels), len(values)), dtype=bool)
        for start, end, level in source.epochs:
            in_level[levels.index(level)] |= (run.times >= start) & (run.times < end)
        return cls(
            file=run.bold[0],
            values=np.where(present & np.isfinite(values), values, 0),
            present=present,
            t_r=run.t_r,
            band=band,
            times=run.times,
            usable=run.usable,
            confounds=np.empty((len(values), 0)) if confounds is None else confounds,
            events=[[onset, duration] for onset, duration, _ in run.events],
            trial_types=[kind for _, _, kind in run.events],
            levels=levels,
            in_level=in_level,
        )

    @property
    def degrees(self) -> float:
        """Of freedom in the band, after censoring and regression."""
        return self._in_band - self._regressors.shape[1] - 1

    def analytic(self) -> np.ndarray:
        """The analytic signal, as (usable volumes, parcels)."""
        return analytic_signal(self.values, self.t_r, self.band, self._regressors, self.usable)

    def shortened(self, kept: np.ndarray) -> "RunSignal":
        """The run as it would be if only the volumes that are `kept` had been usable."""
        first, last = np.flatnonzero(kept)[[0, -1]]
        span = slice(first, last + 1)
        return replace(
            self,
            values=self.values[span],
            times=self.times[span],
            usable=kept[span],
            confounds=self.confounds[span],
            in_level=self.in_level[:, span],
        )

    @property
    def _in_band(self) -> float:
        return float(len(cosine_orders(len(self.times), self.t_r, self.band)) * self.usable.mean())

    @cached_property
    def _regressors(self) -> np.ndarray:
        events = [
            (onset, duration, kind)
            for (onset, duration), kind in zip(self.events, self.trial_types, strict=True)
            if onset < self.times[-1]
        ]
        return np.hstack([task_regressors(self.times, events, self._in_band), self.confounds])
