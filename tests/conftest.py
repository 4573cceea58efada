import os
from pathlib import Path

import pytest

# Tests run side by side, so each keeps to one core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# glibc then keeps the memory of freed arrays, which a virtual machine is slow to hand out again.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))

# These fixtures run the whole workflow in voxels.
_SLOW_FIXTURES = {"demo", "real", "finished"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """All tests that share such a run are slow, so that it is made only once."""
    for item in items:
        groups = {mark.args[0] for mark in item.iter_markers("xdist_group")}
        if _SLOW_FIXTURES & {*item.fixturenames, *groups}:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def localizer():
    """One real run: the studyforrest visual localizer, as a raw BIDS folder."""
    if "NONPIPE_TEST_DATA" not in os.environ:
        pytest.skip("set NONPIPE_TEST_DATA to the folder that holds the real run, localizer/")
    return Path(os.environ["NONPIPE_TEST_DATA"], "localizer").resolve()


@pytest.fixture(scope="session")
def small_study(tmp_path_factory):
    """Three simulated subjects on a coarse grid, as an fMRIPrep folder. Do not change it."""
    from nonpipe.simulate import Design, simulate_study

    folder = tmp_path_factory.mktemp("small") / "study"
    simulate_study(folder, Design(subjects=3, trials=24, voxel_size=6, module_scale=0.75))
    return folder
