"""Head motion as a variable, and whether it differs with what is tested."""

from statistics import fmean

import numpy as np

from nonpipe.io.tables import plain_name
from nonpipe.stats.linear_model import estimate
from nonpipe.study.comparisons.cells import Value
from nonpipe.study.comparisons.design import POOLED, Comparison
from nonpipe.study.comparisons.variables import Variable
from nonpipe.study.labels import level_key
from nonpipe.study.records import Run

MEAN_FD = "mean_fd"
_RATIO = 2  # between two groups' means; small groups can differ so without significance


def motion_variable(runs: dict[str, list[Run]], visit: str) -> Variable:
    """The mean framewise displacement in each subject's sessions or tasks, where it is known."""
    values: dict[str, dict[str, Value]] = {}
    for label, own in runs.items():
        for name in {getattr(run, visit) for run in own}:
            known = [r for r in own if getattr(r, visit) == name and r.mean_fd is not None]
            if known:
                mean = fmean([r.mean_fd or 0 for r in known], [r.shape[3] for r in known])
                values.setdefault(label, {})[level_key(name)] = round(mean, 6)
    return Variable(
        MEAN_FD, "the confounds", {k: dict(sorted(v.items())) for k, v in values.items()}
    )


def differs_in_motion(design: Comparison, motion: Variable, by_level: bool) -> bool:
    """Whether motion differs with a part of a design that does not hold it already.

    `by_level` says whether the design's levels are the variable's sessions or tasks.
    """
    if plain_name(MEAN_FD) in map(plain_name, [design.column, *design.covariates]):
        return False
    if design.within.name and not by_level:
        return False
    levels = design.within.levels if by_level else [POOLED]
    cells = {label: [motion.of(label, [level]) for level in levels] for label in design.labels}
    design = design.among({label for label, own in cells.items() if None not in own})
    if design.fault():
        return False
    fd = np.maximum(np.array([cells[label] for label in design.labels], dtype=float), 1e-3)
    values = np.log(fd) @ (design.contrast.T if by_level else np.ones((1, 1)))
    for part in design.with_parts()[1:] or [design]:
        found = estimate(values[:, None], part.model)
        is_large = (
            np.abs(found.effect) > np.log(_RATIO) if part.groups or not part.column else False
        )
        if np.any(is_large | (found.lower * found.upper > 0)):
            return True
    return False
