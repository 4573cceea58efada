"""The columns that the settings under `participants` name, and the tables that may hold them."""

from pathlib import Path

from nonpipe.config.settings import ParticipantsSettings, Settings
from nonpipe.study.comparisons.variables import VariableTables


def factors(term: str) -> list[str]:
    """The columns of an entry of `participants.compare`. An interaction has two."""
    return [name.strip() for name in term.split(":")]


def named_columns(asked: ParticipantsSettings) -> list[str]:
    """All names that may be those of columns. A column's own name may hold a colon."""
    tested = [name for term in asked.compare for name in (term, *factors(term))]
    others = filter(None, [asked.family, asked.site, asked.t_r])
    return list(dict.fromkeys([*tested, *asked.covariates, *asked.where, *others]))


def participant_tables(settings: Settings, own: list[Path], labels: list[str]) -> VariableTables:
    """`own` are the study's tables. They are not read unless a setting needs a variable."""
    asked = settings.participants
    if asked.table:
        own = [Path(asked.table), *own[:1]] if settings.samples else [Path(asked.table)]
    is_needed = named_columns(asked) or asked.max_mean_fd or asked.min_minutes
    visit = "task" if asked.within == "task" else "session"
    return VariableTables(own if is_needed else [], labels, visit)
