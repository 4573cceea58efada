"""What is known of the compared subjects before any job starts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GroupSize:
    """The selected subjects of a `contrast` in one group, and how many of them a limit excludes."""

    contrast: str
    group: str
    n_subjects: int
    n_moving: int
    n_short: int


@dataclass(frozen=True)
class Nuisance:
    """Whether a `variable` differs with a `contrast`, given that one's covariates.

    Attributes
    ----------
    means : in each group and level, or for a slope in the lower and the upper half of its values
    is_adjusted : whether the contrast's model holds it
    """

    contrast: str
    variable: str
    n_subjects: int
    means: dict[str, float]
    p: float
    differs: bool
    is_adjusted: bool
