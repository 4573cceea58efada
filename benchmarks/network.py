"""What the group network adds to a run, and how it grows with the number of subjects.

    python benchmarks/network.py

Four subjects are simulated at 3 mm, with modules large enough for 3,000 nodes, and are repeated.
Run `make demo` first, so that the kernels are compiled.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import measure, nonpipe
from pipeline import compare, repeated

from nonpipe.config import layers
from nonpipe.export.names import Outputs
from nonpipe.io import store
from nonpipe.io.store import Records
from nonpipe.simulate import Design, simulate_study
from nonpipe.stages.comparisons import voxels as comparisons
from nonpipe.stages.network import robustness, voxels
from nonpipe.stages.network.modules import GroupNodes
from nonpipe.study.comparisons.design import Comparison
from nonpipe.study.survey import find_study
from tests.stages.chain import network_stages


def stages_alone(scratch, count):
    """The network's stages and one comparison, on the records that the run of 16 has left."""
    settings = layers.resolve([("", {"input_dir": scratch / "16", "evidence.flips": 1000})])
    homes, labels = sorted(scratch.glob("out16/work/task*/sub-*")), list(map(str, range(count)))
    stages = ("phase", "filter", "modules", "influence")
    records = {k: Records([homes[int(k) % 16] / f"{name}.npz" for name in stages]) for k in labels}
    score, age = np.random.default_rng(0).normal(size=(2, count))
    design = Comparison("x", [], labels, score.tolist(), ["y"], age[:, None].tolist())
    outputs, network = Outputs.of(find_study(settings)), Records([scratch / "network.npz"])
    start = time.perf_counter()
    response = voxels.run(records, settings.group_network.fdr)
    store.save(network.paths[0], response, *network_stages(response, records, settings, outputs))
    robustness.run(
        network, settings.network, settings.influence.radius, settings.sweep, settings.seed
    )
    test = [design], None, settings.evidence.flips, settings.seed
    comparisons.run(response, network, records, *test, None, outputs.in_adult_mni)
    print(len(network.load(GroupNodes).voxels), time.perf_counter() - start)


def main(scratch):
    simulate_study(scratch / "study", Design(subjects=4, module_scale=1.4))
    command = repeated(scratch / "study", 16, scratch)
    without = nonpipe(*command, "--set", "group_network.enabled=false")
    compare("Adding the network, and the report again", nonpipe(*command), "16 subjects", without)
    runs = {}
    for count in (200, 50):
        alone = "env", "OPENBLAS_NUM_THREADS=1", sys.executable, __file__, scratch, count
        _, megabytes, said = measure(*alone)
        nodes, seconds = said.split()[-2:]
        runs[count] = float(seconds), megabytes
    compare(f"{nodes} nodes and 200 subjects", runs[200], "50", runs[50])


if __name__ == "__main__" and sys.argv[1:]:
    stages_alone(Path(sys.argv[1]), int(sys.argv[2]))
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
