"""A workflow that uses nonpipe as a module behaves as it does without."""

import json
import subprocess

import pytest

from tests.running import BIN, ROOT, only
from tests.study.tiny import Tiny

MODULE = f"""
module ci:
    snakefile: "{ROOT}/workflow/Snakefile"
    config: config
use rule * from ci as ci_*
"""
HOST = """
import gc, json, os, sys
from dataclasses import dataclass

@dataclass
class Scaled:  # it cannot be hashed
    factor: int
    def __call__(self, wildcards):
        return 2 * self.factor

def functions():
    # The module that each function and method of Snakemake comes from.
    modules = [m for name, m in sys.modules.items() if name.split(".")[0] == "snakemake"]
    things = [thing for module in modules for thing in vars(module).values()]
    things += [m for thing in things if isinstance(thing, type) for m in vars(thing).values()]
    return {str(getattr(thing, "__module__", "")) for thing in things if callable(thing)}

rule observe:
    output: "seen/{label}.json"
    params:
        scaled=Scaled(21),
        threshold=lambda wildcards: gc.get_threshold(),
        replaced=lambda wildcards: [name for name in functions() if "nonpipe" in name],
    script: "observe.py"

rule lost:
    output: "lost.txt"
    script: "no_such_script.py"
"""
OBSERVE = """
import json, os, sys
facts = {"params": dict(snakemake.params), "environment": dict(os.environ), "path": sys.path}
json.dump(facts, open(snakemake.output[0], "w"))
"""


@pytest.fixture
def host(tmp_path):
    study = Tiny(tmp_path / "study").root
    (tmp_path / "observe.py").write_text(OBSERVE)

    def run(module, *arguments):
        (tmp_path / "Snakefile").write_text(MODULE * module + HOST)
        config = ["--config", f"input_dir={study}", "output_dir=maps"]
        command = [BIN / "snakemake", *arguments, "-c1", *config]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


def test_its_own_jobs_see_the_same_params_and_environment(host, tmp_path):
    def seen():
        facts = json.loads((tmp_path / "seen/a-b.json").read_text())
        (tmp_path / "seen/a-b.json").unlink()
        # The others are Snakemake's temporary copies of the sources, and the module's own folder.
        facts["path"] = [place for place in facts["path"] if "site-packages" in place]
        return facts

    host(False, "seen/a-b.json")
    alone = seen()
    host(True, "seen/a-b.json", "maps/work/task-beep_space-MNI152NLin2009cAsym/sub-01/phase.npz")
    assert only(tmp_path, "maps/work/*/sub-01/phase.npz")
    assert seen() == alone
    assert (alone["params"]["scaled"], alone["params"]["replaced"]) == (42, [])


@pytest.mark.parametrize("module", [False, True])
def test_a_missing_script_fails_its_dry_run(host, module):
    done = host(module, "lost.txt", "--dry-run")
    assert (done.returncode, "no_such_script.py" in done.stdout + done.stderr) == (1, True)
