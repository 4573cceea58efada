"""A study of parcels with one damaged file must be read or get a message.

python -m benchmarks.fuzz_parcels [--seconds 180] [--seed 0] [--only NAME] [--keep FOLDER]

The study passes the checks of `nonpipe check`, and then its phase correlation is computed.
"""

import logging
import sys
from contextlib import suppress

import numpy as np

from benchmarks.fuzz_study import make_case
from benchmarks.fuzzing import fuzz
from nonpipe.errors import Excluded, InputError
from tests.parcels import stored, stored_matrices
from tests.study.tiny import save, write_table


def valid_files(root):
    """Each file lies in a study of its own."""
    files = {}
    for name in [*stored.LAYOUTS, *(f"untabled-{name}" for name in ("abide.1D", "names.tsv"))]:
        (folder := root / name).mkdir()
        stored.LAYOUTS[name.removeprefix("untabled-")](folder / name)
        stored.sheet(folder, name, table=None if "untabled" in name else stored.TABLE)
        files[name] = folder / name
    files |= {name: root / "clean.npy" / name for name in ("parcels.tsv", "samples.tsv")}
    given = np.corrcoef(stored.CLEAN.T), stored.NAMES, stored.IDS, stored.BRAIN.positions
    for name, (write, layer) in stored_matrices.layouts(*given).items():
        (folder := root / f"matrix-{name}").mkdir()
        write(folder / name)
        table = None if name.endswith((".csv", "001.mat")) else stored.TABLE
        stored_matrices.sheet(folder, [name], table, layer=[layer], n_volumes=[120])
        files[folder.name] = folder / name
    files["matrix-sheet"] = root / "matrix-stacks.mat/samples.tsv"
    folder, flags = root / "xcp_d", {"framewise_displacement": [0] * (stored.VOLUMES - 1) + [1]}
    fields = {"SamplingFrequency": 1 / stored.T_R, "NumberOfVolumesDiscardedByMotionScrubbing": 0}
    files["series"] = run = stored.xcp_d(folder, "seg-A_timeseries.tsv", sidecar=fields)
    files["sidecar"] = run.with_suffix(".json")
    for name in ("outliers", "motion"):
        files[name] = run.with_name(f"sub-01_task-rest_{name}.tsv")
        write_table(files[name], flags)
    files["atlas-table"] = folder / "atlases/atlas-A/atlas-A_dseg.tsv"
    files["atlas-image"] = files["atlas-table"].with_suffix(".nii")
    write_table(files["atlas-table"], {"index": stored.IDS, "label": stored.NAMES})
    save(files["atlas-image"], np.array(stored.IDS, dtype="i2").reshape(2, 3, 5))
    return {name: (path, path.read_bytes()) for name, path in files.items()}


def read(path, _):
    if study := next((folder for folder in path.parents if folder.name == "xcp_d"), None):
        stored.correlation({"input_dir": study})
        return
    table = path.with_name("parcels.tsv")
    given = {"samples": path.with_name("samples.tsv")}
    given["parcels.table"] = table if table.exists() else None
    if path.parent.name.startswith("matrix"):
        with suppress(InputError, Excluded):
            stored.correlation(given | {"parcels.matrix": "weights"})
    stored.correlation(given)


if __name__ == "__main__":
    logging.disable()  # NiBabel logs each header that it repairs
    sys.exit(fuzz(valid_files, make_case, read))
