"""Time the whole `nonpipe check` command on studies of growing size, with problems planted.

    python benchmarks/check.py [--subjects 100 1000]

Each subject has one run of 300 volumes, a mask, a sidecar, 24 events and a confounds table as wide
as fMRIPrep's. The images are small, since only their headers and last bytes are read.
"""

import argparse
import gzip
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nibabel
import numpy as np

from nonpipe.study.scans.motion import MOTION

VOLUMES, COLUMNS = 300, 250
BOLD = "space-MNI152NLin2009cAsym_desc-preproc_bold"
CONFOUNDS = "desc-confounds_timeseries.tsv"


def packed(*shape: int) -> bytes:
    return gzip.compress(nibabel.Nifti1Image(np.ones(shape, np.int16), np.eye(4)).to_bytes())


def events(scale: int) -> bytes:
    return ("onset\tduration\n" + "".join(f"{24 * k * scale}\t1\n" for k in range(24))).encode()


def write_study(folder: Path, subjects: int) -> list[str]:
    """Write a study, and return what the message for each planted problem must say."""
    names = [*MOTION, *(f"a_comp_cor_{k}" for k in range(COLUMNS - len(MOTION)))]
    values = np.random.default_rng(0).normal(size=(VOLUMES, COLUMNS)).round(10)
    lines = ["\t".join(map(str, row)).encode() for row in [names, *values]]
    files = {
        f"{BOLD}.nii.gz": packed(16, 16, 16, VOLUMES),
        f"{BOLD}.json": b'{"RepetitionTime": 2}',
        "space-MNI152NLin2009cAsym_desc-brain_mask.nii.gz": packed(16, 16, 16),
        "events.tsv": events(1),
        CONFOUNDS: b"\n".join(lines),
    }
    planted = {
        "gives 2000": {f"{BOLD}.json": b'{"RepetitionTime": 2000}'},
        "after the end of the run": {"events.tsv": events(1000)},
        "299 rows": {CONFOUNDS: b"\n".join(lines[:-1])},
        "truncated": {f"{BOLD}.nii.gz": files[f"{BOLD}.nii.gz"][:-50]},
        "3-D image": {f"{BOLD}.nii.gz": packed(16, 16, 16)},
    }
    faults = iter(planted.values())
    for number in range(subjects):
        func = folder / f"sub-{number}/func"
        func.mkdir(parents=True)
        for ending, content in (files | next(faults, {})).items():
            (func / f"sub-{number}_task-beep_{ending}").write_bytes(content)
    return list(planted)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--subjects", type=int, nargs="+", default=[100, 1000])
    sizes, first = parser.parse_args().subjects, None
    print("subjects\tseconds\tCPU seconds\tCPU ratio\tproblems found")
    for subjects in sizes:
        with tempfile.TemporaryDirectory() as folder:
            causes = write_study(Path(folder), subjects)
            start, before = time.perf_counter(), sum(os.times()[2:4])
            command = [sys.executable, "-m", "nonpipe", "check", folder]
            said = subprocess.run(command, capture_output=True, text=True).stdout
            seconds, busy = time.perf_counter() - start, sum(os.times()[2:4]) - before
        first = first or busy
        found = sum(cause in said for cause in causes)
        print(
            f"{subjects}\t{seconds:.1f}\t{busy:.1f}\t{busy / first:.1f}\t{found} of {len(causes)}"
        )


if __name__ == "__main__":
    main()
