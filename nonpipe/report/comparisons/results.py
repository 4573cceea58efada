"""The results of the comparisons of parcels, in words that a manuscript can use."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from nonpipe.brain.measures import MEASURES
from nonpipe.plurals import counted
from nonpipe.report.summary import Row
from nonpipe.report.wording import fixed, joined, listed_in_order, p_equals, significant
from nonpipe.stages.comparisons.scales import EDGES, NETWORKS, PAIRS, PARCELS, WHOLE_BRAIN
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons.nuisances import CENSORED, MEAN_FD, MINUTES

NOUNS = {NETWORKS: "network", PAIRS: "network pair", PARCELS: "parcel", EDGES: "edge"}
NUISANCES = {
    MEAN_FD: ("Mean framewise displacement", " mm"),
    MINUTES: ("The amount of usable data", " min"),
    CENSORED: ("The number of censored volumes", ""),
}
_MAX_NAMED = 4


@dataclass(frozen=True)
class ContrastResult:
    """One contrast's rows of each table. `beyond` names what differs beyond the whole brain."""

    name: str
    design: str
    is_omnibus: bool
    beyond: dict[tuple[str, str], list[str]]
    rows: list[Row]
    clusters: list[Row]
    groups: list[Row]
    nuisances: list[Row]
    sites: list[Row]

    @property
    def findings(self) -> list[Row]:
        """The tests that hold after the correction over all of them."""
        return [row for row in self.rows if row["p_fwe_all"] < ALPHA]

    @property
    def headline(self) -> str:
        if not self.findings:
            lowest = min(row["p_fwe_all"] for row in self.rows)
            return f"{self.name}: no effect is significant (lowest corrected p {p_equals(lowest)})."
        return f"{self.name}: " + " ".join(self._of_measures(with_numbers=False))

    @property
    def paragraph(self) -> str:
        sentences = [
            f"The contrast {self.design.replace(': ', ' tested ', 1)}.",
            *self._exclusions(),
        ]
        sentences += self._nuisances()
        sentences += self._of_measures(with_numbers=True) if self.findings else self._null()
        return " ".join([*sentences, *self._without_sites()])

    def _of_measures(self, with_numbers: bool) -> Iterator[str]:
        others = []
        for measure, own in groupby(self.rows, lambda row: row["measure"]):
            rows = {row["analysis"]: row for row in own}
            if found := [row for row in rows.values() if row["p_fwe_all"] < ALPHA]:
                yield from self._of_measure(label_of(measure), rows, found, with_numbers)
            else:
                others.append(label_of(measure))
        if others and with_numbers:
            yield f"No effect on {joined(others, 'or')} is significant."

    def _of_measure(
        self, label: str, rows: dict[str, Row], found: list[Row], with_numbers: bool
    ) -> Iterator[str]:
        """A difference in the whole brain comes first, since it also makes the parts differ."""
        whole, parts = rows.get(WHOLE_BRAIN), [r for r in found if r["analysis"] != WHOLE_BRAIN]
        if whole and whole["p_fwe"] < ALPHA:
            numbers = (
                self._numbers(whole)
                if with_numbers
                else f"corrected p {p_equals(whole['p_fwe_all'])}"
            )
            if whole["p_fwe_all"] >= ALPHA:
                numbers += f"; p {p_equals(whole['p_fwe'])} for this test alone"
            yield f"In the whole brain, {label} {whole['observed']} ({numbers})."
            if with_numbers and PARCELS in rows and not self.is_omnibus:
                total, above = rows[PARCELS]["n_tested"], rows[PARCELS]["n_positive"]
                same = above if whole["effect"] > 0 else total - above
                yield f"The effect has that sign in {same:,} of {counted(total, 'parcel')}."
            if parts:
                yield f"The effect is significant in {_counts(parts)}."
            yield from self._beyond(rows)
            parts = [row for row in parts if row["analysis"] == EDGES and with_numbers]
        elif not with_numbers:
            yield f"The effect on {label} is significant in {_counts(parts)}."
            parts = [min(parts, key=lambda row: row["p_fwe_all"])]
        for row in parts:
            yield from self._of_part(label, row, with_numbers)

    def _of_part(self, label: str, row: Row, with_numbers: bool) -> Iterator[str]:
        own = [c for c in self._holding() if _test(c) == _test(row)]
        if row["analysis"] == EDGES:
            for cluster in own[:_MAX_NAMED]:
                where = f"{counted(cluster['size'], 'edge')} of {cluster['name']}"
                yield (
                    f"In {where}, {label} {cluster['observed']} (corrected p "
                    f"{p_equals(cluster['p_fwe_all'])})."
                )
            return
        numbers = (
            self._numbers(row) if with_numbers else f"corrected p {p_equals(row['p_fwe_all'])}"
        )
        yield (
            f"In the {NOUNS[row['analysis']]} {row['name']}, {label} {row['observed']} ({numbers})."
        )
        if with_numbers and own[1:]:
            others = listed_in_order([cluster["name"] for cluster in own[1:]], _MAX_NAMED)
            yield f"The effect is also significant in {others}."

    def _beyond(self, rows: dict[str, Row]) -> Iterator[str]:
        tested = [row for row in rows.values() if row["n_beyond"] is not None]
        names = [
            f"{counted(row['n_beyond'], NOUNS[row['analysis']])} "
            f"({listed_in_order(self.beyond[_test(row)], _MAX_NAMED)})"
            for row in tested
            if row["n_beyond"]
        ]
        if names:
            yield f"Beyond the whole brain's effect, there is one in {joined(names)}."
        elif tested:
            yield "No network or parcel has an effect beyond the whole brain's."

    def _null(self) -> Iterator[str]:
        best = min(self.rows, key=lambda row: (row["p_fwe_all"], row["p_fwe"]))
        labels = joined(list(dict.fromkeys(label_of(row["measure"]) for row in self.rows)), "or")
        yield (
            f"No effect on {labels} is significant at any level (lowest corrected "
            f"p {p_equals(best['p_fwe_all'])})."
        )
        for row in (row for row in self.rows if row["analysis"] == WHOLE_BRAIN):
            label = label_of(row["measure"])
            yield f"The test of {label} in the whole brain gives {self._numbers(row)}."

    def _numbers(self, row: Row) -> str:
        p = f"corrected p {p_equals(row['p_fwe_all'])}"
        if self.is_omnibus:
            return f"F = {fixed(row['statistic'])}, Cohen's f = {fixed(row['standardised'])}, {p}"
        return (
            f"b = {significant(row['effect'])}, 95% confidence interval "
            f"{significant(row['lower'])} to {significant(row['upper'])}, standardised effect "
            f"{fixed(row['standardised'])}, t = {fixed(row['statistic'])}, {p}"
        )

    def _exclusions(self) -> Iterator[str]:
        causes = {
            "n_high_motion": "for head motion",
            "n_too_short": "for too little data",
            "n_other": "for missing values or unusable data",
        }
        for column, cause in causes.items():
            if total := sum(row[column] for row in self.groups):
                each = [
                    f"{row[column]} {row['group'] or 'without a group'}"
                    for row in self.groups
                    if row[column]
                ]
                which = f" ({joined(each)})" if self.groups[1:] else ""
                yield f"It left out {counted(total, 'subject')} {cause}{which}."

    def _nuisances(self) -> Iterator[str]:
        variables = {row["variable"] for row in self.nuisances}
        if MEAN_FD not in variables and MEAN_FD not in self.design:
            yield "Head motion could not be checked for this contrast."
        for variable, own in groupby(self.nuisances, lambda row: row["variable"]):
            rows, (label, unit) = list(own), NUISANCES[variable]
            means = [f"{significant(row['mean'])}{unit} in {row['group']}" for row in rows]
            facts = f"p {p_equals(rows[0]['p'])}"
            facts = f"{joined(means)}; {facts}" if 1 < len(means) <= _MAX_NAMED else facts
            if rows[0]["differs"] == "yes":
                remedy = ", and is not adjusted for"
                if rows[0]["adjusted"] == "yes":
                    remedy = ", and is a covariate"
                elif variable != MEAN_FD:
                    remedy = ", but equal amounts were compared"
                yield f"{label} differs with it ({facts}){remedy}."
            elif rows[0]["p"] < 1:
                yield f"{label} does not differ with it ({facts})."

    def _without_sites(self) -> Iterator[str]:
        holding = {(*_test(cluster), cluster["cluster"]) for cluster in self._holding()}
        rows = [row for row in self.sites if (*_test(row), row["cluster"]) in holding]
        if not rows or self.is_omnibus:
            return
        weak = [row for row in rows if not is_clear(row)]
        text = f"With each of the {len({row['left_out'] for row in rows})} sites left out in turn,"
        if not weak:
            yield f"{text} the confidence interval of every finding still excludes 0."
            return
        count = len({(*_test(row), row["cluster"]) for row in weak})
        sites = listed_in_order(list(dict.fromkeys(row["left_out"] for row in weak)), _MAX_NAMED)
        yield (
            f"{text} the confidence interval no longer excludes 0 for {count} of "
            f"{counted(len(holding), 'finding')}. That concerns the omission of {sites}."
        )

    def _holding(self) -> list[Row]:
        return [cluster for cluster in self.clusters if cluster["p_fwe_all"] < ALPHA]


def label_of(measure: str) -> str:
    return MEASURES[measure].label if measure in MEASURES else measure


def is_clear(row: Row) -> bool:
    """Whether its confidence interval is known, and excludes 0."""
    return row["lower"] is not None and row["lower"] * row["upper"] > 0


def _counts(rows: list[Row]) -> str:
    return joined([counted(row["n_significant_all"], NOUNS[row["analysis"]]) for row in rows])


def _test(row: Row) -> tuple[str, str]:
    return row["measure"], row["analysis"]
