"""The comparisons at all levels, in real subjects: their errors, their power, and their peers.

    python -m benchmarks.validation.comparison_levels CASE SHEET OUTPUT_DIR [STUDIES]

    null      the error of p_fwe_all in five unbalanced designs, without and with edges
    planted   whether a planted difference is found at its own level
    spikes    the error where one group has spikes of motion
    peers     the effects against statsmodels' and the components against bctpy's; install both

The sheet has the columns age and sex, and the folder holds its parcel analysis.
"""

import sys
from contextlib import redirect_stdout
from dataclasses import replace
from functools import cached_property, partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from nonpipe.config.layers import resolve
from nonpipe.study.comparisons.design import Factor
from nonpipe.study.comparisons.nuisances import MEAN_FD, nuisances_of
from nonpipe.study.comparisons.variables import Variable
from nonpipe.study.parcels.records import Parcels
from tests.comparisons.null_studies import UNBALANCED, at_all_levels, design, unbalanced_study
from tests.parcels.chain import Chain, recording

SUBJECTS, PERMUTATIONS = 40, 500


class RealStudy:
    def __init__(self, sheet, folder):
        self.sheet, self.people = Path(sheet), pd.read_csv(sheet, sep="\t", dtype={"subject": str})
        self.age, self.sex = self.people["age"].to_numpy(), (self.people["sex"] == "M").to_numpy()
        nodes, values = (
            pd.read_csv(*Path(folder).glob(pattern), sep="\t", dtype={"subject": str})
            for pattern in ("group/parcels/*_nodes.tsv", "group/parcels/*_values.tsv")
        )
        self.modules = pd.factorize(nodes["module"])[0]
        by_subject = values.pivot_table("influence", "subject", "name")
        self.influence = by_subject.loc[self.people["subject"], nodes["name"]].to_numpy()
        self.above = np.triu_indices(len(nodes), 1)

    @cached_property
    def series(self):
        return [np.load(self.sheet.parent / f).astype(float) for f in self.people["timeseries"]]

    @cached_property
    def edges(self):
        return np.array(list(map(self.edges_of, self.series)))

    def edges_of(self, series):
        own = recording(series, self.people["t_r"][0])
        return own.portion(np.arange(series.shape[1])).matrix()[self.above]

    def tests(self, asked, influence, edges, seed, with_edges=True):
        return at_all_levels(asked, influence, edges, self.modules, PERMUTATIONS, seed, with_edges)


def lowest(tests, name="p_all"):
    return min(getattr(test, name).min() for test in tests.values())


def null(real, studies, case):
    maps, count, rows = np.hstack([real.influence, real.edges]), len(real.modules), []
    for number in range(studies):
        rng = np.random.default_rng([number, UNBALANCED.index(case)])
        asked, own = unbalanced_study(case, maps, real.age, real.sex, SUBJECTS, rng)
        tests = [real.tests(asked, *np.hsplit(own, [count]), number, e) for e in (False, True)]
        edges = tests[1]["connectivity", "edges"].p_values.min()
        rows.append([lowest(tests[0], "p_values"), *map(lowest, tests), edges])
    names = "any p_fwe", "p_fwe_all", "p_fwe_all with edges", "p_fwe of edges"
    return dict(zip(names, np.sum(np.less(rows, 0.05), axis=0).tolist(), strict=True))


def other_signal(series, rng):
    """One that is like a parcel's, and unrelated to all of them."""
    spectrum = np.fft.rfft(series[:, rng.integers(series.shape[1])])
    return np.fft.irfft(spectrum * np.exp(2j * np.pi * rng.random(len(spectrum))), len(series))


def planted(real, studies, level):
    """In 15 of 40 subjects, some parcels get a shared signal, or each gets noise of its own."""
    rows, count = [], len(real.modules)
    group = np.arange(SUBJECTS) < 15
    for number in range(studies):
        rng = np.random.default_rng(number)
        chosen, network = rng.permutation(len(real.series))[:SUBJECTS], number % 8
        parcels, size, is_shared = {
            "whole_brain": (np.arange(count), 0.5, True),
            "networks": (np.flatnonzero(real.modules == network), 1.5, False),
            "parcels": (rng.choice(count, 1), 3, False),
            "edges": (rng.choice(count, 16, replace=False), 0.7, True),
        }[level]
        edges = real.edges[chosen]
        for place in np.flatnonzero(group):
            series = real.series[chosen[place]].copy()
            added = [other_signal(series, rng) for _ in range(1 if is_shared else len(parcels))]
            series[:, parcels] += size * np.transpose(added)
            edges[place] = real.edges_of(series)
        tests = real.tests(design(group), real.influence[chosen], edges, number)
        own, in_parcels = tests["connectivity", level], tests["connectivity", "parcels"]
        targets = {"whole_brain": [0], "networks": [network]}.get(level, parcels)
        is_hit = np.isin(own.members, targets).all(axis=1)
        row = {"found at its level": np.mean(own.p_all[is_hit] < 0.05) > 0.5}
        row |= {f"any in {a}": t.p_all.min() < 0.05 for (m, a), t in tests.items() if m[0] == "c"}
        row["parcels significant"] = np.sum(in_parcels.p_all < 0.05) / studies
        row["parcels beyond"] = np.sum(in_parcels.p_beyond < 0.05) / studies
        rows.append(row)
    return pd.DataFrame(rows).sum().round(1).to_dict()


def spiked(series, positions, share, rng):
    """A `share` of the volumes jump by 2 to 8 SD, in a global and in a smooth spatial pattern.

    Also the mean framewise displacement. It follows the jumps' sizes only loosely.
    """
    volumes = np.flatnonzero(rng.random(len(series)) < share)
    sizes, series = rng.uniform(2, 8, len(volumes)), series.copy()
    for volume, size in zip(volumes, sizes, strict=True):
        series[volume] += size * (positions @ rng.normal(size=3) / 2 - rng.random())
    moved = np.sum(0.3 * sizes * rng.lognormal(0, 0.5, len(sizes))) / len(series)
    return series, 0.1 * rng.lognormal(0, 0.3) + moved


def spikes(real, studies, shares):
    """`shares` are the median shares of volumes with a spike, in the two groups."""
    rng, (n, count) = np.random.default_rng(0), real.influence.shape
    positions = pd.read_csv(real.sheet.with_name("parcels.tsv"), sep="\t")[[*"xyz"]].to_numpy()
    positions = (positions - positions.mean(axis=0)) / positions.std(axis=0)
    versions = [
        spiked(series, positions, share * rng.lognormal(0, 0.7), rng)
        for series in real.series
        for share in shares
    ]
    recordings = {str(k): recording(s, real.people["t_r"][0]) for k, (s, _) in enumerate(versions)}
    settings = resolve([("", {"evidence": {"reliability": False, "significance": False}})])
    parcels = Parcels(list(range(count)), list(map(str, range(count))))
    influence = Chain(recordings, parcels, settings).values.influence
    edges, rows = np.array([real.edges_of(series) for series, _ in versions]), []
    for number in range(studies):
        group = np.arange(SUBJECTS) % 2
        chosen = 2 * rng.permutation(n)[:SUBJECTS] + group
        plain, motion = design(group), np.array([versions[k][1] for k in chosen])
        values = {label: {"": own} for label, own in zip(plain.labels, motion, strict=True)}
        (found,) = nuisances_of(plain, {MEAN_FD: Variable(MEAN_FD, "", values)}, False)
        designs = plain, plain.given(MEAN_FD, motion[:, None]) if found.differs else plain
        tests = [
            real.tests(own, influence[chosen], edges[chosen], number, False) for own in designs
        ]
        of_influence = [own["influence", "parcels"].p_values.min() for own in tests]
        rows.append([found.differs, *np.less([*map(lowest, tests), *of_influence], 0.05)])
    names = "motion differs", "declined", "default", "influence declined", "influence default"
    return dict(zip(names, np.sum(rows, axis=0).tolist(), strict=True))


def peers(real, studies, _):
    """The largest deviations from statsmodels, and how often bctpy has the same components."""
    import bct
    import statsmodels.formula.api as smf

    table = real.people.assign(x=real.sex * 1.0)
    simple = design(real.sex, real.age)
    interaction = replace(design(real.sex), moderator=Factor("age", [], real.age.tolist()))
    worst = np.zeros(2)
    for asked, formula, term in (
        (simple, "y ~ x + age", "x"),
        (interaction, "y ~ x * age", "x:age"),
    ):
        for test in real.tests(asked, real.influence, real.edges, 0, False).values():
            for k, y in enumerate(test.values[:, 0].T):
                fit = smf.ols(formula, table.assign(y=y)).fit(cov_type="HC2")
                ours = test.estimate.effect[k], test.estimate.statistic[k]
                worst = np.fmax(
                    worst, np.abs(np.subtract(ours, [fit.params[term], fit.tvalues[term]]))
                )
    same, numbers, count = 0, [], len(real.modules)
    for number in range(studies):
        chosen = np.random.default_rng(number).permutation(len(table))[:SUBJECTS]
        group = np.arange(SUBJECTS) % 2
        ours = real.tests(design(group), real.influence[chosen], real.edges[chosen], number)
        ours, matrices = ours["connectivity", "edges"], np.zeros((count, count, SUBJECTS))
        matrices[real.above] = real.edges[chosen].T
        matrices += matrices.swapaxes(0, 1)
        with redirect_stdout(None):
            _, labels, _ = bct.nbs_bct(matrices[..., group == 0], matrices[..., group == 1], 3.1, 1)
        pairs = set(zip(labels[real.above], ours.components, strict=True))
        same += len(pairs) == len(set(ours.components)) == len(set(labels[real.above]))
        numbers.append(int(ours.components.max()))
    return {"effect, t": worst.tolist(), "same components": same, "their numbers": numbers}


def main(name, sheet, folder, studies=200):
    function, cases = {
        "null": (null, UNBALANCED),
        "planted": (planted, ["whole_brain", "networks", "parcels", "edges"]),
        "spikes": (spikes, [(0, 0.04), (0.015, 0.04)]),
        "peers": (peers, [""]),
    }[name]
    with Pool(2, threadpool_limits, [1]) as pool:
        results = pool.imap(partial(function, RealStudy(sheet, folder), int(studies)), cases)
        for case, result in zip(cases, results, strict=True):
            print(f"{getattr(case, '__name__', case)}, of {studies}: {result}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
