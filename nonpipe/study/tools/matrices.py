"""What a tool records beside a connectivity matrix."""

from dataclasses import dataclass

import numpy as np

from nonpipe.io.sidecars import positive, read_fields
from nonpipe.io.time_series import read_series
from nonpipe.study.bids.inheritance import parse
from nonpipe.study.listing import RunFiles
from nonpipe.study.scans.motion import DISPLACEMENT, mean_displacement, read_unhashed
from nonpipe.study.tools.halfpipe import halfpipe_history
from nonpipe.study.tools.history import all_sidecars
from nonpipe.study.tools.names import is_halfpipe, series_beside, table_beside
from nonpipe.study.tools.xcp_d import displacement_beside, filter_cutoffs

MEASURE, VOLUMES, DURATION = "RelationshipMeasure", "NumberOfVolumes", "Duration"
MEAN_FD, BAND = "MeanFramewiseDisplacement", "FrequencyBand"
_HALFPIPE_FD = "FDMean"


@dataclass(frozen=True)
class MatrixOrigin:
    """What is not known is 0 or empty. `t_r` is the mean over the runs that nonpipe has pooled."""

    measure: str
    volumes: float
    t_r: float
    mean_fd: float | None
    high_pass: float
    low_pass: float


def matrix_origin(files: RunFiles) -> MatrixOrigin:
    file, sidecars = parse(files.named), [path for path in all_sidecars(files) if path.is_file()]
    fields = read_fields(sidecars, (MEASURE, VOLUMES, DURATION, MEAN_FD, _HALFPIPE_FD, BAND))
    given = {name: field.value for name, field in fields.items()}
    volumes, displacement = positive(given.get(VOLUMES)), displacement_beside(file)
    if outliers := table_beside(file, "outliers"):
        volumes = np.sum(read_unhashed(outliers, [DISPLACEMENT]).numbers(DISPLACEMENT) == 0)
    elif not volumes and files.n_volumes is None and (series := series_beside(file)):
        volumes = len(read_series(series).values)
    band = filter_cutoffs(sidecars)
    if is_halfpipe(file):
        history = halfpipe_history(sidecars)
        band = history.high_pass, history.low_pass
    elif isinstance(own := given.get(BAND), list) and len(own) == 2:
        band = positive(own[0]), positive(own[1])
    mean_fd = positive(given.get(MEAN_FD, given.get(_HALFPIPE_FD)))
    return MatrixOrigin(
        str(given.get(MEASURE, "")),
        float(volumes),
        round(positive(given.get(DURATION)) / volumes, 6) if volumes else 0.0,
        mean_fd or mean_displacement(displacement[1:]),
        *band,
    )
