"""A subject's phase correlation or weights between parcels, from connectivity matrices."""

from dataclasses import dataclass, replace

import numpy as np

from nonpipe.brain.parcels.geometry import from_pearson, to_pearson
from nonpipe.brain.parcels.resampling import Correlations, Portion, Weights, resample_degrees
from nonpipe.errors import Unavailable
from nonpipe.io.matrix_file import read_matrix
from nonpipe.stages.inputs.record import Amount, Recording, SubjectMatrix, usable_parcels
from nonpipe.study.comparisons.design import POOLED
from nonpipe.study.parcels.matrix_kinds import PHASE, PHRASES, as_correlations, as_weights
from nonpipe.study.parcels.matrix_runs import placed_matrix
from nonpipe.study.parcels.records import WEIGHTS, ParcelRun, Parcels, ParcelSubject

USUAL_T_R = 2.0  # seconds, where only the number of volumes is known


@dataclass(frozen=True)
class RunMatrix:
    """One run's C or weights, with NaN at the parcels that it lacks.

    Attributes
    ----------
    level : of `participants.within`; `POOLED` where there is none
    n_volumes, t_r : NaN where they are not known
    """

    file: str
    values: np.ndarray
    level: str
    n_volumes: float
    t_r: float

    @classmethod
    def read(cls, source: ParcelRun, count: int) -> "RunMatrix":
        run = source.run
        stored = read_matrix(run.bold[0], run.layer)[0].values
        if len(stored) != len(source.places):
            raise Unavailable(f"{run.bold[0]}: changed while nonpipe ran. Run the command again.")
        own, places = placed_matrix(stored, source.places)
        own = as_weights(own) if source.kind == WEIGHTS else as_correlations(own, source.kind)
        if source.kind not in (WEIGHTS, PHASE):
            own = from_pearson(own)
        values = np.full((count, count), np.nan, dtype=np.float32)
        values[np.ix_(places, places)] = own
        level = source.epochs[0][2] if source.epochs else POOLED
        return cls(run.bold[0], values, level, run.shape[3] or np.nan, run.t_r or np.nan)


@dataclass(frozen=True)
class MatrixRecording(Recording):
    """The runs are averaged, each weighted by its duration if all of those are known.

    `given_as` says what the files held. `band` is that of the series behind the matrices.
    """

    matrices: list[RunMatrix]
    given_as: str
    band: list[float]

    @classmethod
    def read(cls, subject: ParcelSubject, parcels: Parcels, band: list[float]) -> "MatrixRecording":
        matrices = [RunMatrix.read(source, len(parcels.names)) for source in subject.runs]
        return cls(matrices, PHRASES[subject.runs[0].kind], band)

    def summary(self, parcels: Parcels) -> tuple[SubjectMatrix, *tuple[Amount, ...]]:
        by_run = [run.values for run in self.matrices]
        present = np.all([~np.isnan(values.diagonal()) for values in by_run], axis=0)
        correlations = [] if self.given_as == WEIGHTS else by_run
        usable, notes = usable_parcels(self.matrices[0].file, present, correlations, parcels)
        levels = dict.fromkeys([POOLED, *(run.level for run in self.matrices)])
        amounts = list(map(self._amount, levels))
        pooled = SubjectMatrix(
            matrix=np.where(np.outer(usable, usable), self._mean(POOLED), np.nan),
            given_as=self.given_as,
            n_volumes=sum(run.n_volumes for run in self.matrices),
            degrees=round(amounts[0].degrees, 1) if np.isfinite(amounts[0].seconds) else np.nan,
            notes=notes,
        )
        return pooled, *amounts

    def portion(
        self,
        parcels: np.ndarray,
        level: str = POOLED,
        like: Amount | None = None,
        rng: np.random.Generator | None = None,
    ) -> Portion:
        """An unknown amount of data is taken to be that of one resample."""
        values, wanted = self._mean(level)[np.ix_(parcels, parcels)], resample_degrees(self.band)
        if self.given_as == WEIGHTS:
            return Weights(wanted, wanted, values)
        whole = Correlations(np.nan_to_num(self._amount(level).degrees, nan=wanted), wanted, values)
        return whole.reduced(like.degrees, np.random.default_rng(rng)) if like else whole

    def variants(self, parcels: np.ndarray, band: list[float]) -> dict[str, Recording]:
        """The global signal is the mean of the standardised signals. No other band is known."""

        def regressed(run: RunMatrix) -> RunMatrix:
            r = to_pearson(run.values)
            shared = r[:, parcels].sum(axis=1)
            if (variance := shared[parcels].sum()) > len(parcels):  # or else it is gone already
                r -= np.outer(shared, shared) / variance
            scale = np.sqrt(r.diagonal().clip(1e-6))
            return replace(run, values=from_pearson(r / np.outer(scale, scale)))

        if self.given_as == WEIGHTS:
            return {}
        return {"global_signal": replace(self, matrices=list(map(regressed, self.matrices)))}

    def _at(self, level: str) -> tuple[list[RunMatrix], np.ndarray]:
        """The level's runs, and the seconds that each lasted."""
        runs = [run for run in self.matrices if level in (POOLED, run.level)]
        t_r = np.nan_to_num([run.t_r for run in runs], nan=USUAL_T_R)
        return runs, t_r * [run.n_volumes for run in runs]

    def _mean(self, level: str) -> np.ndarray:
        runs, seconds = self._at(level)
        weights = seconds if np.isfinite(seconds).all() else None
        mean = np.average([run.values for run in runs], axis=0, weights=weights)
        return np.asarray(mean, dtype=np.float32)

    def _amount(self, level: str) -> Amount:
        """Weights have no model of their noise, and so no degrees of freedom."""
        runs, seconds = self._at(level)
        degrees = np.minimum(2 * np.ptp(self.band) * seconds, [run.n_volumes for run in runs])
        duration = sum(run.n_volumes * run.t_r for run in runs)
        return Amount(level, np.nan if self.given_as == WEIGHTS else degrees.sum(), duration)
