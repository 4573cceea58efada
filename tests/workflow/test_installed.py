"""The wheel alone, away from the checkout, does the job."""

import sys
import zipfile

import pytest

from tests.running import ROOT, call, only, share_kernels, volume


@pytest.mark.slow
def test_the_wheel_carries_the_workflow(small_study, tmp_path, monkeypatch):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    zipfile.ZipFile(only(tmp_path, "*.whl")).extractall(tmp_path / "site")
    share_kernels(tmp_path / "site")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    out = tmp_path / "out"
    settings = ["--participant-label", "01", "--set", "couplings.method=gaussian"]
    said = call(sys.executable, "-m", "nonpipe", "run", small_study, out, *settings, cwd=tmp_path)
    assert "1 of 1" in said
    assert list((tmp_path / "site/nonpipe/stages").rglob("links.*.pyc")), "no job ran the wheel"
    assert volume(only(out, "group/*stat-influence_statmap.nii.gz")).max() == 1
