"""A subject's phase correlation between parcels, from its images or its time series."""

from dataclasses import dataclass, replace

import numpy as np

from nonpipe.brain.parcels.analytic import continuous_correlation
from nonpipe.brain.parcels.resampling import Phases, Portion, resample_degrees
from nonpipe.errors import Excluded
from nonpipe.stages.inputs.record import (
    MIN_DEGREES,
    Amount,
    Recording,
    SubjectMatrix,
    usable_parcels,
)
from nonpipe.stages.inputs.runs import RunSignal
from nonpipe.stages.inputs.volumes import Volumes
from nonpipe.study.comparisons.design import POOLED
from nonpipe.study.parcels.records import Parcels, ParcelSubject


@dataclass(frozen=True)
class SeriesRecording(Recording):
    """The runs are pooled. A parcel without signal in any one of them is left out."""

    runs: list[RunSignal]

    @classmethod
    def read(cls, subject: ParcelSubject, parcels: Parcels, band: list[float]) -> "SeriesRecording":
        return cls([RunSignal.read(source, parcels, band) for source in subject.runs])

    def summary(self, parcels: Parcels) -> tuple[SubjectMatrix, *tuple[Amount, ...]]:
        runs, file = self._usable_runs, self.runs[0].file
        if (degrees := sum(run.degrees for run in runs)) < MIN_DEGREES:
            raise Excluded(
                f"{file}: only {degrees:.0f} degrees of freedom are left in the band after "
                f"censoring and regression, and {MIN_DEGREES} are needed. Widen parcels.band, or "
                "use fewer phase.confounds."
            )
        signals, present = [run.analytic() for run in runs], [run.present for run in self.runs]
        by_run = list(map(continuous_correlation, signals))
        usable, notes = usable_parcels(file, np.all(present, axis=0), by_run, parcels)
        if len(runs) < len(self.runs):
            notes.append(
                f"It loses {len(self.runs) - len(runs)} of its runs, where the regressors take all "
                "of the degrees of freedom in the band. Use fewer phase.confounds."
            )
        z, matrix = np.vstack(signals), np.full((len(usable),) * 2, np.nan, dtype=np.float32)
        matrix[np.ix_(usable, usable)] = continuous_correlation(z[:, usable])
        pooled = SubjectMatrix(
            matrix=matrix,
            n_volumes=len(z),
            n_censored=int(np.sum([np.sum(~run.usable) for run in self.runs])),
            degrees=round(degrees, 1),
            band=runs[0].band,
            regressed=self._regressed(),
            notes=notes,
        )
        levels = dict.fromkeys([POOLED, *(level for run in runs for level in run.levels)])
        by_level = {level: Volumes.at(level, runs) for level in levels}
        return pooled, *(
            Amount(level, volumes.degrees()[-1], volumes.seconds, volumes.clock)
            for level, volumes in by_level.items()
            if degrees * len(volumes.clock) / len(z) >= MIN_DEGREES
        )

    def portion(
        self,
        parcels: np.ndarray,
        level: str = POOLED,
        like: Amount | None = None,
        rng: np.random.Generator | None = None,
    ) -> Portion:
        """Whole runs are cut before they are filtered, so that they are treated like short ones."""
        volumes = Volumes.at(level, self._usable_runs)
        cuts = zip(volumes.runs, volumes.cut_to(like, np.random.default_rng(rng)), strict=True)
        runs, inside = zip(*((run, kept) for run, kept in cuts if kept.any()), strict=True)
        if volumes.are_whole_runs:
            volumes = Volumes.at(POOLED, list(map(RunSignal.shortened, runs, inside)))
        else:
            volumes = Volumes(list(runs), list(inside))
        parts = zip(volumes.runs, volumes.inside, strict=True)
        z = np.vstack([run.analytic()[np.ix_(kept[run.usable], parcels)] for run, kept in parts])
        return Phases(volumes.degrees()[-1], resample_degrees(runs[0].band), z)

    def variants(self, parcels: np.ndarray, band: list[float]) -> dict[str, Recording]:
        def regressed(run: RunSignal) -> RunSignal:
            mean = run.values[:, parcels].mean(axis=1, dtype=float)
            return replace(run, confounds=np.column_stack([run.confounds, mean]))

        found = {
            "global_signal": SeriesRecording(list(map(regressed, self.runs))),
            "other_band": SeriesRecording([replace(run, band=band) for run in self.runs]),
        }
        return {
            name: own
            for name, own in found.items()
            if sum(run.degrees for run in own._usable_runs) >= MIN_DEGREES
        }

    @property
    def _usable_runs(self) -> list[RunSignal]:
        return [run for run in self.runs if run.degrees >= 1]

    def _regressed(self) -> list[str]:
        removed = ["a linear trend"]
        if any(run.confounds.size for run in self.runs):
            removed.append("the confounds")
        if any(run.events for run in self.runs):
            removed.append("the predicted response to the events with its derivative")
        return removed
