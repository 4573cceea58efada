"""The comparisons that the settings ask for, and notes on who is left out of them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.tables import plain_name
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons import subgroup
from nonpipe.study.comparisons.building import Participants, build_design
from nonpipe.study.comparisons.columns import factors
from nonpipe.study.comparisons.design import Comparison, LevelWeights
from nonpipe.study.comparisons.levels import (
    chosen_levels,
    level_contrasts,
    pooling_notes,
    subject_levels,
    usable_runs,
)
from nonpipe.study.comparisons.nuisances import (
    COMPUTED,
    MEAN_FD,
    MINUTES,
    nuisance_variables,
    nuisances_of,
    unknown,
)
from nonpipe.study.comparisons.records import GroupSize
from nonpipe.study.comparisons.variables import Variable, VariableTables
from nonpipe.study.labels import listed
from nonpipe.study.problems import once
from nonpipe.study.study import Study

_MAX_GROUPS = 12
_FEW = 6  # independent subjects; with fewer, sign flips cannot give a two-sided p below ALPHA
_MAX_EDGE_VALUES = 10**8


def with_comparisons(study: Study, settings: Settings, tables: VariableTables) -> Study:
    """The study with its `comparisons`, and with its subjects' families and sites.

    Raises
    ------
    InputError
        With a line for each comparison that cannot be tested.
    """
    asked, runs = settings.participants, usable_runs(study)
    notes = pooling_notes(study, asked.within) + list(_unused_settings(study, settings))
    terms = _terms(settings, tables)
    _check_references(settings, terms)
    has_families = asked.family and settings.conditions.contrasts
    if not (asked.compare or asked.within or asked.site or has_families):
        return replace(study, notes=study.notes + notes)
    if not study.aligned:
        raise InputError(
            "participants.compare or participants.within is set, but the subjects are in native "
            "space. Normalise the images first, or remove those settings."
        )
    _check_edges(study, settings)
    nuisances = nuisance_variables(runs, tables, asked.within)
    adjusted = list(filter(None, [*asked.covariates, asked.site]))
    names = [*(name for term in terms for name in term), *adjusted, *asked.where]
    variables = _variables(names, tables, nuisances, settings, notes)
    visit = "task" if asked.within == "task" else "session"
    people = Participants(
        visits={label: {getattr(run, visit) for run in own} for label, own in runs.items()},
        levels=subject_levels(study, asked.within) if asked.within else {},
        by_level=asked.within == visit,
        covariates=[variables[key] for key in dict.fromkeys(map(plain_name, adjusted))],
        optional=[
            variables[plain_name(name)].name for name in filter(None, [asked.site, *asked.where])
        ],
        families=tables.identifiers(asked.family) if asked.family else {},
        subgroup=subgroup.described(asked.where),
    )
    notes += tables.notes(list(runs))
    mean, contrasts = LevelWeights(), []
    if asked.within:
        levels = chosen_levels(set().union(*people.levels.values()), settings)
        mean = LevelWeights("", levels, [[1 / len(levels)] * len(levels)])
        contrasts = level_contrasts(levels, settings)
    everyone = [subject.label for subject in study.subjects] + study.unselected
    for name, entries in asked.where.items():
        is_met = subgroup.condition(variable := variables[plain_name(name)], entries)
        everyone = [k for k in everyone if is_met(people.value(variable, k, mean))]
    site = variables[plain_name(asked.site)] if asked.site else None
    planner = _Planner(study, settings, people, everyone, set(runs), nuisances, site, notes)
    for weights in contrasts:
        planner.add([], weights)
    for term in terms:
        for weights in (mean, *contrasts):
            planner.add([variables[plain_name(name)] for name in term], weights)
    return planner.finished()


@dataclass
class _Planner:
    """Collects the designs, and all that is wrong with them.

    `everyone` are the subjects of the subgroup, even if they are not selected or not `usable`.
    """

    study: Study
    settings: Settings
    people: Participants
    everyone: list[str]
    usable: set[str]
    nuisances: dict[str, Variable]
    site: Variable | None
    notes: list[str]
    designs: list[Comparison] = field(default_factory=list)
    sizes: list[GroupSize] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def add(self, tested: list[Variable], weights: LevelWeights) -> None:
        try:
            self._add(tested, weights)
        except InputError as error:
            self.problems.append(f"{str(error).rstrip('.')}.")

    def finished(self) -> Study:
        designs, people = self.designs, self.people
        if len({design.name for design in designs}) < len(designs):
            self.problems.append(
                "participants.contrasts: a name is also that of a column. Rename it."
            )
        if self.problems:
            raise InputError("\n".join(once(self.problems)))
        if few := [d.name for d in designs if len({*(d.families or d.labels)}) < _FEW]:
            self.notes.append(
                f"With fewer than {_FEW} unrelated subjects, no p-value of these comparisons can "
                f"fall below {ALPHA}: {', '.join(few)}."
            )
        sites = {k: {*self.site.at(k, own)} for k, own in people.visits.items() if self.site}
        return replace(
            self.study,
            comparisons=designs,
            nuisances=[
                n for d in designs for n in nuisances_of(d, self.nuisances, people.by_level)
            ],
            group_sizes=self.sizes,
            families=people.families,
            sites={label: str(*own) for label, own in sites.items() if len(own) == 1},
            notes=self.study.notes + once(self.notes),
        )

    def _add(self, tested: list[Variable], weights: LevelWeights) -> None:
        people, labels = self.people, [label for label in self.everyone if label in self.usable]
        design = build_design(tested, weights, people, labels, self.settings, self.notes)
        fault, advice = self._fault(design), ""
        if not fault and self._differs_in_motion(design):
            adjust = self.settings.participants.adjust_motion
            self.notes.append(advice := _motion_note(design, adjust))
            if adjust:
                people = people.adjusted_for(self.nuisances[MEAN_FD])
                design = build_design(tested, weights, people, labels, self.settings, self.notes)
                fault = self._fault(design)
        if fault and self.study.unselected and self._may_be_tested(tested, weights):
            self.notes.append(f"The selected subjects are not compared by {design.name}: {fault}.")
        elif fault:
            where = tested[0].path if tested else "participants.within"
            among = f"among those with {people.subgroup}, " if people.subgroup else ""
            not_lost = self.usable.union(self.study.unselected)
            lost = [label for label in self.everyone if label not in not_lost]
            if lost and self._may_be_tested(tested, weights):
                where = f"Some subjects are excluded or unreadable ({listed(lost, 3)})"
                among = f"resolve that first. Without them, {among}"
            self.problems.append(f"{where}: {among}{fault}. {advice}".strip())
        else:
            self.designs += self._parts(design)
            self.sizes += self._group_sizes(design, tested)

    def _is_of_sites(self, design: Comparison) -> bool:
        return self.site is not None and design.column == self.site.name

    def _parts(self, design: Comparison) -> list[Comparison]:
        """No site is a reference for the others."""
        return [design] if self._is_of_sites(design) else design.with_parts()

    def _fault(self, design: Comparison) -> str | None:
        if len(design.groups) > _MAX_GROUPS and not self._is_of_sites(design):
            return (
                f"{design.column} has {len(design.groups)} categories "
                f"({listed(design.groups, 5)}). Compare a column with at most {_MAX_GROUPS}, or "
                "list one of amounts in participants.continuous"
            )
        is_between = not design.within.name
        return design.fault() or (design.redundant_covariate() if is_between else None)

    def _differs_in_motion(self, design: Comparison) -> bool:
        """With the design or one of its parts, while its model does not hold the motion."""
        motion = {name: own for name, own in self.nuisances.items() if name == MEAN_FD}
        found = (nuisances_of(part, motion, self.people.by_level) for part in self._parts(design))
        return any(each.differs and not each.is_adjusted for own in found for each in own)

    def _may_be_tested(self, tested: list[Variable], weights: LevelWeights) -> bool:
        """Whether it could be tested with every subject, whose runs may not have been read."""
        used = [v.name for v in (*tested, *self.people.covariates)] + self.people.optional
        if COMPUTED.keys() & map(plain_name, used):
            return True
        whole = build_design(tested, weights, self.people, self.everyone, Settings(), [])
        return not self._fault(whole)

    def _group_sizes(self, design: Comparison, tested: list[Variable]) -> Iterator[GroupSize]:
        """Of the selected subjects. Those without a value form a group without a name."""
        causes: dict[str, Counter[str]] = {name: Counter() for name in design.groups}
        unselected = set(self.study.unselected)
        for label in (label for label in self.everyone if label not in unselected):
            values = (
                {*tested[0].at(label, self.people.visits.get(label, ()))}
                if design.groups
                else {"all"}
            )
            group = _group_name(*values) if len(values) == 1 else ""
            causes.setdefault(group, Counter())[self.study.excluded_for.get(label, "")] += 1
        for group, own in causes.items():
            yield GroupSize(design.name, group, own.total(), own[MEAN_FD], own[MINUTES])


def _group_name(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def _unused_settings(study: Study, settings: Settings) -> Iterator[str]:
    asked = settings.participants
    for key in ("covariates", "where", "edges"):
        if not (asked.compare or asked.within) and getattr(asked, key):
            yield f"participants.{key} is not used, since participants.compare is empty."
    if not asked.within and (asked.levels or asked.contrasts):
        yield "participants.levels and participants.contrasts need participants.within."
    if not study.parcels and (asked.edges or asked.measures != Settings().participants.measures):
        yield "participants.measures and participants.edges apply only to parcels."


def _terms(settings: Settings, tables: VariableTables) -> list[list[str]]:
    """The columns of each entry of `compare`. Interactions with `within` are tested anyway."""
    asked, terms = settings.participants, dict[frozenset[str], list[str]]()
    for term in asked.compare:
        table = tables.find(term)
        is_column = ":" not in term or (table and term.lower() in map(str.lower, table.names))
        names = [term] if is_column else [name for name in factors(term) if name != asked.within]
        keys = frozenset(map(plain_name, names))
        if not is_column and not (1 <= len(keys) == len(names) <= 2 and all(keys)):
            raise InputError(
                f"participants.compare: {term} is no interaction of two different columns. Write "
                "one as in diagnosis:age."
            )
        terms.setdefault(keys, names)
    return list(terms.values())


def _check_references(settings: Settings, terms: list[list[str]]) -> None:
    asked = settings.participants
    known = {plain_name(name) for name in [*chain(*terms), asked.within or ""]}
    if others := [name for name in asked.reference if plain_name(name) not in known]:
        raise InputError(
            f"participants.reference: {listed(others)} is neither in participants.compare nor "
            "participants.within. Correct the name, or remove it."
        )


def _check_edges(study: Study, settings: Settings) -> None:
    count = len(study.parcels.parcels.names) if study.parcels else 0
    if settings.participants.edges and len(study.subjects) * count**2 / 2 > _MAX_EDGE_VALUES:
        raise InputError(
            f"participants.edges: {len(study.subjects):,} subjects with {count:,} parcels are over "
            f"the limit of {_MAX_EDGE_VALUES:,} values. Use a coarser atlas, or test no edges."
        )


def _variables(
    names: list[str],
    tables: VariableTables,
    nuisances: dict[str, Variable],
    settings: Settings,
    notes: list[str],
) -> dict[str, Variable]:
    """By their plain names. The site is a category, however it is coded."""
    asked, found = settings.participants, {}
    by_key = {plain_name(name): name for name in reversed(names)}
    for key in by_key.keys() & COMPUTED.keys():
        if COMPUTED[key] in nuisances and not tables.find(key):
            found[key] = nuisances[COMPUTED[key]]
        elif not tables.find(key):
            raise unknown(COMPUTED[key])
    if asked.site and plain_name(asked.site) not in map(plain_name, asked.categorical):
        asked = replace(asked, categorical=asked.categorical | {asked.site: {}})
    stored = [name for key, name in reversed(by_key.items()) if key not in found]
    return found | {plain_name(k): own for k, own in tables.variables(stored, asked, notes).items()}


def _motion_note(design: Comparison, adjusted: bool) -> str:
    if not adjusted:
        return f"Head motion differs with {design.name}, and participants.adjust_motion is false."
    return (
        f"Head motion differs with {design.name}, so {MEAN_FD} is added to its covariates. To "
        "decline that, set participants.adjust_motion to false."
    )
