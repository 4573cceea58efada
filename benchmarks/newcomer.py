"""`make test` against `make demo`, each in a fresh clone of the last commit.

python -m benchmarks.newcomer
"""

import subprocess
from tempfile import TemporaryDirectory

from benchmarks.measuring import measure
from nonpipe.bundle import ROOT


def made(target):
    with TemporaryDirectory() as clone:
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        return measure("make", "-C", clone, target)[0]


if __name__ == "__main__":
    test, demo = made("test"), made("demo")
    print(f"make test: {test:.0f} s. make demo: {demo:.0f} s. Ratio {test / demo:.1f}")
