"""Statements that the group map's notes and the report's verdict share."""

from nonpipe.plurals import counted
from nonpipe.stats.permutation import ALPHA, MIN_SUBJECTS


def ci_map_name(n_mapped: int) -> str:
    """A single subject's map is not called a sum."""
    return "CI map" if n_mapped == 1 else "summed CI map"


def too_few_subjects(n_tested: int, n_mapped: int) -> str:
    """For a sign-flip permutation test that cannot reach significance."""
    return (
        f"Too few subjects to test the {ci_map_name(n_mapped)}, so it is descriptive only. "
        f"With {counted(n_tested, 'subject')}, no p-value can fall below "
        f"{0.5**n_tested:.2g}. At least {MIN_SUBJECTS} subjects are needed to reach p < {ALPHA}."
    )
