"""The workflow behaves as any Snakemake workflow does."""

import gzip
import json
import os
import shutil
import subprocess

import pytest

from nonpipe.io.store import Records
from nonpipe.stages.subject.phase import Scan
from tests.running import (
    BIN,
    ROOT,
    call,
    forked,
    nonpipe,
    only,
    planned,
    published,
    rows,
    snakemake,
    tables,
)
from tests.study.tiny import Tiny, snapshot

SNAKEFILE = ROOT / "workflow/Snakefile"
finished_run = pytest.mark.xdist_group("finished")


@pytest.fixture
def project(tmp_path):
    """A user's folder, whose config takes the subject 010 of a study. YAML would make that 8."""
    tiny = Tiny(tmp_path / "study")
    tiny.add("010")
    tiny.add("8")
    (tmp_path / "project/config").mkdir(parents=True)
    text = "input_dir: ../study\noutput_dir: maps\nselect:\n  subjects: [010]\n"
    (tmp_path / "project/config/config.yaml").write_text(text)
    return tmp_path / "project"


def phases(folder):
    return [path.parent.name for path in folder.glob("work/task-beep*/sub-*/phase.npz")]


@pytest.mark.parametrize("snakefile", [SNAKEFILE, ROOT / "Snakefile"], ids=["inner", "outer"])
def test_the_users_config_counts_with_a_snakefile_from_elsewhere(project, snakefile):
    snakemake("-s", snakefile, "--until", "phase", cwd=project)
    assert phases(project / "maps") == ["sub-010"]


def test_the_users_config_counts_with_a_directory_even_if_it_has_tabs(project):
    config = project / "config/config.yaml"
    config.write_text(config.read_text().replace("  ", "\t"), "utf-16")
    snakemake("--directory", project, "--until", "phase")
    assert phases(project / "maps") == ["sub-010"]


def test_an_output_folder_may_have_any_name(project):
    snakemake("-s", SNAKEFILE, "--until", "phase", "--config", "output_dir=a {b} <c>", cwd=project)
    assert phases(project / "a {b} <c>") == ["sub-010"]


def test_a_module_takes_one_section_of_the_config_and_a_prefix(project):
    config = project / "config/config.yaml"
    indented = "".join(f"  {line}\n" for line in config.read_text().splitlines())
    config.write_text(f"seed: mine\nmaps:\n{indented}")
    (project / "Snakefile").write_text(
        f'configfile: "config/config.yaml"\nmodule ci:\n    snakefile: "{SNAKEFILE}"\n'
        '    config: config["maps"]\n    prefix: "inner"\nuse rule * from ci as ci_*\n'
    )
    snakemake("--until", "ci_phase", cwd=project)
    assert phases(project / "inner/maps") == ["sub-010"]


@finished_run
@pytest.mark.slow
def test_a_module_as_snakedeploy_writes_it_gives_the_same_tables(finished, out, tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text(f"input_dir: {finished[0]}\noutput_dir: out\n")
    (tmp_path / "Snakefile").write_text(
        f'configfile: "config/config.yaml"\nmodule nonpipe:\n    snakefile: "{SNAKEFILE}"\n'
        "    config: config\nuse rule * from nonpipe\n"
    )
    for place in ("sub-01/func", "group"):
        shutil.rmtree(only(out, place))
    only(out, "work/*/sub-01/links.npz").unlink()
    assert planned(snakemake(cwd=tmp_path))["links"] == 1
    assert tables(out) == tables(finished[1])
    assert "Nothing to be done" in forked("snakemake", "--dry-run", cwd=tmp_path)


def test_snakemakes_config_flags_add_to_the_commands_own(project):
    (project / "late.yaml").write_text("select: {subjects: ['010']}\nnetwork: {k_in: 3, k_out: 1}")
    late = [
        "--configfile",
        "late.yaml",
        "--config",
        "network={k_in: 4}",
        "--until",
        "describe",
        "phase",
    ]
    nonpipe("run", "../study", "out", "--set", "seed=7", "--", *late, cwd=project)
    saved = " ".join((project / "out/config.yaml").read_text().split())
    assert phases(project / "out") == ["sub-010"]
    assert all(f" {line} #" in saved for line in ("seed: 7", "k_in: 4", "k_out: 1"))
    other = ["--", "--config", "output_dir=other"]
    assert "given twice" in forked(
        "nonpipe", "run", "../study", "out", *other, cwd=project, status=2
    )


@finished_run
@pytest.mark.slow
def test_loading_changes_nothing(finished, out, tmp_path):
    only(out, "sub-02/func/*_nodes.tsv").unlink()
    before = snapshot(out)
    given = ["--config", f"input_dir={finished[0]}", "network={k_in: 4}"]
    for flag in ("--dry-run", "--lint", "--dag", "--summary"):
        forked("snakemake", flag, *given, f"output_dir={out}")
    assert snapshot(out) == before
    forked("snakemake", "--dry-run", *given, f"output_dir={tmp_path}/new")
    assert not (tmp_path / "new").exists()

    results = {name: (out / name).read_bytes() for name in published(out)}
    nonpipe("theory", out, "--set", "theory.module_size=100", "theory.realisations=1")
    assert {name: (out / name).read_bytes() for name in results} == results


@finished_run
@pytest.mark.slow
def test_changes_are_seen_without_snakemakes_records(finished, out, tmp_path):
    def jobs(*more):
        shutil.rmtree(out / ".snakemake")
        for path in out.rglob("*"):  # as an archive that keeps no times leaves them
            os.utime(path, (1e9, 1e9))
        if "--dry-run" in more:
            return planned(forked("nonpipe", "run", finished[0], out, *more))
        return planned(nonpipe("run", finished[0], out, "--verbose", *more))

    assert "links" not in jobs("--", "--dry-run")
    assert jobs("--set", "network.k_in=4", "--", "--until", "publish")["links"] == 2
    assert {round(float(row["k_in"])) for row in rows(only(out, "sub-01/func/*dseg.tsv"))} == {4}
    assert jobs("--", "--dry-run")["links"] == 2

    image = only(finished[0], "sub-02/func/*_bold.nii.gz")
    kept = shutil.copy2(image, tmp_path)
    image.write_bytes(gzip.compress(gzip.decompress(image.read_bytes()), 1))
    os.utime(image, (1e9, 1e9))  # an older file in its place
    try:
        assert jobs("--set", "network.k_in=4", "--", "--until", "phase")["phase"] == 1
        assert jobs("--set", "network.k_in=4", "--", "--dry-run")["couplings"] == 1
    finally:
        shutil.copy2(kept, image)


FAILING_DISK = """
import errno, os, sys

def hook(event, arguments):
    in_a_job = ".snakemake/scripts" in sys.argv[0]  # as in a fork of the job server too
    if event == "open" and str(arguments[0]).endswith("{name}") and in_a_job == {in_a_job}:
        raise OSError(errno.{code}, os.strerror(errno.{code}))

sys.addaudithook(hook)
"""


@pytest.mark.parametrize(
    ("name", "code", "in_a_job"),
    [
        ("bold.nii.gz", "EIO", True),
        ("mask.nii.gz", "ENOENT", True),
        ("timeseries.tsv", "ESTALE", True),
        ("events.tsv", "EIO", False),
    ],
)
@pytest.mark.slow
def test_a_passing_error_fails_the_run_and_excludes_nobody(
    tmp_path, monkeypatch, name, code, in_a_job
):
    command = ["run", Tiny(tmp_path / "study").root, tmp_path / "out", "--", "--until", "phase"]
    (tmp_path / "sitecustomize.py").write_text(FAILING_DISK.format_map(locals()))
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path))
        failed = subprocess.run([BIN / "nonpipe", *command], capture_output=True, text=True)
    assert failed.returncode == 1
    assert name in failed.stderr
    assert phases(tmp_path / "out") == []
    nonpipe(*command)
    assert Records([only(tmp_path, "out/work/*/sub-01/phase.npz")]).load(Scan).n_trials == 8


@pytest.mark.slow
def test_a_checkout_runs_the_code_that_it_hashes(project, tmp_path):
    """The package that is installed is another copy than this checkout's."""
    checkout = tmp_path / "checkout"
    for name in ("nonpipe", "workflow", "config", "profiles"):
        shutil.copytree(ROOT / name, checkout / name)
    shutil.copy(ROOT / "Snakefile", checkout)

    def edit(name, line):
        with (checkout / "nonpipe" / name).open("a") as source:
            source.write(f"{line}\n")

    def run():
        flags = ["--cores", 2, "-s", checkout / "Snakefile", "--until", "phase"]
        return call(BIN / "snakemake", *flags, cwd=project)

    run()
    for name in (
        "__init__.py",
        "study/bids/layout.py",
        "config/settings.py",
        "report/voxels/figures.py",
    ):
        edit(name, "# a new release")
    (checkout / "workflow/scripts/phase.py").touch()
    assert "phase" not in planned(run())
    edit("brain/smoothing.py", "print('the code of the checkout ran')")
    assert "the code of the checkout ran" in run()


def test_a_folder_named_slurm_is_no_profile(project):
    (project / "slurm").mkdir()
    (project / "slurm/job.sh").touch()
    flags = ["--profile", "slurm", "--", "--dry-run"]
    said = forked("nonpipe", "run", "../study", "out", *flags, cwd=project)
    assert str(ROOT / "profiles/slurm") in said
    assert planned(said)["phase"] == 3


def test_a_lock_whose_owner_is_not_known_to_be_dead_stays(project):
    command = ["run", "../study", "out", "--", "--until", "runs", "--forceall"]
    nonpipe(*command, cwd=project)
    lock = project / "out/.snakemake/locks/0.output.lock"
    lock.parent.mkdir(exist_ok=True)
    lock.write_text(
        "\n".join(
            str(p.relative_to(project / "out")) for p in project.glob("out/work/*/*/runs.json")
        )
    )
    for owner in ("", json.dumps(["another host", str(project / "out"), str(lock.parent), "work"])):
        (project / "out/work/run.lock").write_text(owner)
        assert "--unlock" in forked("nonpipe", *command, cwd=project, status=1)
        assert lock.exists()


def test_both_snakefiles_have_the_same_profile():
    inner, outer = (ROOT / place / "profiles/default/config.yaml" for place in ("workflow", ""))
    assert inner.read_text() == outer.read_text()
