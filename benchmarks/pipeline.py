"""The whole pipeline: beside a GLM, run again, and with many subjects.

    python benchmarks/pipeline.py STUDY [glm] [rerun] [subjects] [engine] [planning] [release]

STUDY comes from `nonpipe simulate`; its subjects are repeated as needed. Run `make demo` first, so
that the kernels are compiled. The case `release` needs a clone with its history.
"""

import shutil
import subprocess
import sys
import tempfile
from itertools import cycle
from pathlib import Path

from measuring import measure, nonpipe

RELEASE = "dbe47e8"  # version 0.3.0
GLM = """
import sys, pandas
from nilearn.glm.first_level import FirstLevelModel
bold, mask, events = sys.argv[1:]
model = FirstLevelModel(t_r=1.5, mask_img=mask, smoothing_fwhm=7)
model.fit(bold, events=pandas.read_csv(events, sep="\\t")).compute_contrast("condition1")
"""
TIMED = """
import atexit, sys, time
from nonpipe.cli import main
atexit.register(lambda: print(time.process_time()))
sys.exit(main())
"""


def compare(name, case, other, yardstick):
    print(f"{name}: {case[0]:.1f} s, {case[1]:.0f} MB.", end=" ")
    print(f"{other}: {yardstick[0]:.1f} s, {yardstick[1]:.0f} MB.", end=" ")
    print(f"Ratio {case[0] / yardstick[0]:.2f}", flush=True)


def repeated(study, count, scratch):
    """The arguments of a run of so many subjects."""
    for number, source in zip(range(count), cycle(sorted(study.glob("sub-*")))):
        folder = scratch / f"{count}/sub-{number:04d}/func"
        folder.mkdir(parents=True)
        for file in source.glob("func/*"):
            (folder / file.name.replace(source.name, folder.parent.name)).symlink_to(file)
    return "run", scratch / str(count), scratch / f"out{count}"


def glm(study, scratch):
    endings = ("bold.nii.gz", "mask.nii.gz", "events.tsv")
    files = [next(study.glob(f"sub-01/func/*_{ending}")) for ending in endings]
    own = nonpipe(*repeated(study, 1, scratch))
    compare("One subject", own, "GLM", measure(sys.executable, "-c", GLM, *files))


def rerun(study, scratch):
    fresh = nonpipe(*(command := repeated(study, 8, scratch)))
    compare("A changed k_in", nonpipe(*command, "--set", "network.k_in=4"), "8 subjects", fresh)


def subjects(study, scratch):
    many, few = (nonpipe(*repeated(study, count, scratch)) for count in (64, 16))
    compare("64 subjects", many, "16", few)


def engine(study, scratch):
    """The processor time of the process in which Snakemake plans and schedules."""
    quick = "--set", "couplings.method=gaussian", "group_network.enabled=false"
    few, many = (
        float(
            measure(sys.executable, "-c", TIMED, *repeated(study, n, scratch), *quick)[2].split()[
                -1
            ]
        )
        for n in (6, 60)
    )
    print(f"60 subjects: {many:.1f} s. 6 subjects: {few:.1f} s. Ratio {many / few:.1f}")


def planning(study, scratch):
    many, few = (nonpipe(*repeated(study, count, scratch), "--", "-n") for count in (1000, 100))
    compare("Dry run for 1,000 subjects", many, "For 100", few)


def release(study, scratch):
    """Beside the last release. The two take turns, as a machine's speed drifts."""
    source = scratch / "release"
    source.mkdir()
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[1])
    subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)

    def released(*arguments):
        return measure("env", f"PYTHONPATH={source}", sys.executable, "-Pm", "nonpipe", *arguments)

    released(*repeated(study, 1, scratch))  # which compiles its kernels
    few, many = repeated(study, 8, scratch), repeated(study, 1000, scratch)
    for order in ((released, nonpipe), (nonpipe, released)):
        times = {}
        for run in order:
            fresh, again = run(*few), run(*few, "--set", "network.k_in=4")
            times[run] = fresh, again, run(*many, "--", "-n")
            shutil.rmtree(few[-1])
            shutil.rmtree(many[-1])
        names = "8 subjects", "A changed k_in", "Dry run for 1,000 subjects"
        for name, own, theirs in zip(names, times[nonpipe], times[released], strict=True):
            compare(name, own, "The release", theirs)


if __name__ == "__main__":
    for experiment in (glm, rerun, subjects, engine, planning, release):
        if experiment.__name__ in sys.argv[2:] or len(sys.argv) == 2:
            with tempfile.TemporaryDirectory() as scratch:
                experiment(Path(sys.argv[1]).resolve(), Path(scratch))
