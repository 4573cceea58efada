"""Confounds: signals to regress out of a run."""

import numpy as np

from nonpipe.study.records import Run
from nonpipe.study.tables import read_table

MOTION = ["trans_x", "trans_y", "trans_z", "rot_x", "rot_y", "rot_z"]


def read_confounds(run: Run) -> np.ndarray | None:
    """The run's chosen confounds as (volumes, columns); None if it has none."""
    if not run.confounds or not run.confound_columns:
        return None
    table = read_table(run.confounds, MOTION)
    columns = [table.numbers(name) for name in run.confound_columns]
    return np.nan_to_num(np.column_stack(columns))
