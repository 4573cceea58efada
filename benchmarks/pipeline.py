"""The whole pipeline: beside a GLM, with and without its evidence, and planning many subjects.

    python benchmarks/pipeline.py STUDY [glm] [evidence] [planning]

STUDY comes from `nonpipe simulate`; its first subject is used. Run `make demo` first, so that the
kernels are compiled.
"""

import sys
import tempfile
from pathlib import Path

from measuring import measure, nonpipe

GLM = """
import sys, pandas
from nilearn.glm.first_level import FirstLevelModel
bold, mask, events = sys.argv[1:]
model = FirstLevelModel(t_r=1.5, mask_img=mask, smoothing_fwhm=7)
model.fit(bold, events=pandas.read_csv(events, sep="\\t")).compute_contrast("condition1")
"""


def compare(name, case, other, yardstick):
    print(f"{name}: {case[0]:.1f} s, {case[1]:.0f} MB.", end=" ")
    print(f"{other}: {yardstick[0]:.1f} s, {yardstick[1]:.0f} MB.", end=" ")
    print(f"Ratio {case[0] / yardstick[0]:.2f}", flush=True)


def run(study, out, *settings):
    return nonpipe("run", study, out, "--participant-label", "01", *settings)


def glm(study, scratch):
    endings = ("bold.nii.gz", "mask.nii.gz", "events.tsv")
    files = [next(study.glob(f"sub-01/func/*_{ending}")) for ending in endings]
    compare("nonpipe", run(study, scratch), "GLM", measure(sys.executable, "-c", GLM, *files))


def evidence(study, scratch):
    off = ["--set", "evidence.reliability=false", "evidence.significance=false"]
    # On one core, since spare cores would hide the extra work.
    both = [run(study, scratch / str(len(s)), "--cores", 1, *s) for s in ([], off)]
    compare("With evidence", both[0], "Without", both[1])


def planning(study, scratch):
    both = []
    for count in (1000, 100):
        for number in range(count):
            folder = scratch / f"{count}/sub-{number:04d}/func"
            folder.mkdir(parents=True)
            for file in study.glob("sub-01/func/*"):
                (folder / file.name.replace("sub-01", folder.parent.name)).symlink_to(file)
        both.append(nonpipe("run", scratch / str(count), scratch / f"out{count}", "--", "-n"))
    compare("Dry run for 1,000 subjects", both[0], "For 100", both[1])


if __name__ == "__main__":
    for experiment in (glm, evidence, planning):
        if experiment.__name__ in sys.argv[2:] or len(sys.argv) == 2:
            with tempfile.TemporaryDirectory() as scratch:
                experiment(Path(sys.argv[1]).resolve(), Path(scratch))
