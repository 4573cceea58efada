"""Snakemake's usual commands do what their help says."""

import re
import shutil

import pytest

from tests.running import (
    BIN,
    ROOT,
    call,
    dry_run,
    forked,
    nonpipe,
    only,
    planned,
    published,
    snakemake,
    tables,
)
from tests.study.tiny import Tiny

pytestmark = pytest.mark.xdist_group("finished")
SNAKEFILE = ROOT / "workflow/Snakefile"


def config(study, out, *more):
    return ["--config", f"input_dir={study}", f"output_dir={out}", *more]


def test_a_published_file_as_the_target_follows_the_settings(finished):
    (study, out), home = finished, finished[1].parent

    def jobs(target, *changes):
        arguments = ["-s", SNAKEFILE, target, "--dry-run", *config(study, out, *changes)]
        return planned(forked("snakemake", *arguments, cwd=home))

    nodes, total = only(out, "sub-02/func/*_nodes.tsv"), only(out, "group/*-influence_*.nii.gz")
    for target in (nodes, nodes.relative_to(home), total, out / "report.html"):
        assert jobs(target) == {}
    own = dict.fromkeys(["describe", "links", "influence", "publish", "published_file"], 1)
    assert jobs(nodes, "network={k_in: 4}") == own | {"total": 5}
    assert jobs(total, "network={k_in: 4}")["links"] == 2
    assert "report" not in jobs(total, "network={k_in: 4}")
    assert jobs(only(out, "sub-01/figures/*-network_*"), "network={k_in: 4}")["figures"] == 1
    assert jobs(out / "report.html", "evidence={flips: 200}")["significance"] == 1


def test_a_target_is_found_from_where_the_command_is_given_and_needs_its_receipt(finished, out):
    target = only(out, "group/network/*_regions.tsv").relative_to(out.parent)
    for flags in ([target, "-n"], ["-n", target]):
        said = forked("nonpipe", "run", finished[0], "out", "--", *flags, cwd=out.parent)
        assert "network_map" not in planned(said)
    only(out, "work/*/group/network*.receipt.json").unlink()
    flags = ["-s", SNAKEFILE, target, "-n", *config(finished[0], "out")]
    assert planned(forked("snakemake", *flags, cwd=out.parent))["network_map"] == 1


def test_a_published_file_is_the_input_of_a_rule_beside_the_module(finished, out, tmp_path):
    name = only(out, "sub-02/func/*_edges.tsv").relative_to(tmp_path)
    (tmp_path / "Snakefile").write_text(
        f'module ci:\n    snakefile: "{SNAKEFILE}"\n    config: config\n'
        "use rule * from ci as ci_*\n"
        f'rule count:\n    input: "{name}"\n    output: "count.txt"\n'
        '    shell: "wc -l < {input} > {output}"\n'
    )
    before = (tmp_path / name).read_text().count("\n")
    command = ["count", *config(finished[0], "out", "network={k_in: 3}")]
    assert planned(snakemake(*command, cwd=tmp_path))["ci_links"] == 1
    after = (tmp_path / name).read_text().count("\n")
    assert int((tmp_path / "count.txt").read_text()) == after < 0.7 * before
    assert "Nothing to be done" in forked("snakemake", "-n", *command, cwd=tmp_path)
    forced = forked("snakemake", "--forcerun", "ci_publish", "-n", *command, cwd=tmp_path)
    assert planned(forced)["count"] == 1


def test_a_target_that_cannot_be_made_gives_the_reason(tmp_path):
    study, out = Tiny(tmp_path / "study").root, tmp_path / "out"
    nodes = "sub-{0}/func/sub-{0}_task-beep_space-MNI152NLin2009cAsym_nodes.tsv"
    total = "group/task-beep_space-MNI152NLin2009cAsym_stat-influence_statmap.nii.gz"
    given = config(study, out, "modules={min_size: 500}")
    said = snakemake(out / nodes.format("01"), out / total, "--keep-going", *given, status=1)
    assert "nodes.tsv: was not written, since sub-01 is excluded: no response" in said
    assert "nii.gz: was not written, since every subject is excluded (sub-01: no response" in said
    said = forked("snakemake", out / nodes.format("07"), "-n", *given, status=1)
    assert "sub-07 is not among the selected subjects" in said


def test_touch_marks_the_results_as_up_to_date(finished, out):
    changed = [finished[0], out, "--set", "network.k_in=4"]
    nonpipe("run", *changed, "--", "--touch", "--until", "links")
    counts = dry_run(*changed)
    assert ("links" in counts, counts["influence"]) == (False, 2)
    nonpipe("run", *changed, "--", "--touch")
    assert dry_run(*changed) == {}
    assert tables(out) == tables(finished[1])
    assert dry_run(finished[0], out)["links"] == 2


def test_forcerun_reruns_a_rule_and_what_follows_it(finished, out):
    assert dry_run(finished[0], out, "--", "--forcerun", "runs")["couplings"] == 2
    assert dry_run(finished[0], out, "--", "--forcerun", "figures")["figures"] == 2
    counts = dry_run(finished[0], out, "--", "--forcerun", "links")
    assert (counts["links"], counts["influence"], "couplings" in counts) == (2, 2, False)
    said = nonpipe("run", finished[0], out, "--", "--forcerun", "regions")
    assert set(planned(said)) == {"describe", "regions", "group_map", "report", "all", "total"}
    assert tables(out) == tables(finished[1])
    assert dry_run(finished[0], out) == {}


def test_until_may_name_a_rule_and_one_that_needs_it(finished, out):
    """Left to itself, Snakemake then ends with "BUG: Out of jobs"."""
    only(out, "sub-02/func/*_nodes.tsv").unlink()
    until = ["--until", "network_map", "comparison_maps", "group_map", "publish"]
    counts = planned(nonpipe("run", finished[0], out, "--", *until))
    assert (counts["publish"], counts["group_map"], "report" in counts) == (1, 1, False)
    assert tables(out) == tables(finished[1])


def test_delete_all_output_leaves_no_result(finished, out):
    (out / "group/mine.txt").write_text("not the workflow's")
    delete = ["--", "--delete-all-output"]
    said = forked("nonpipe", "run", finished[0], out, *delete, "--dry-run")
    assert all(f"Would delete {name}" in said for name in published(finished[1]))
    assert set(published(out)) > set(published(finished[1]))
    forked("nonpipe", "run", finished[0], out, *delete)
    assert published(out) == ["group/mine.txt"]
    assert not [path for path in out.glob("work/**/*") if path.suffix in (".npz", ".json", ".webp")]
    assert dry_run(finished[0], out)["phase"] == 2


def test_the_rule_graph_is_the_method(finished):
    graph = forked("nonpipe", "run", *finished, "--", "--rulegraph")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}

    def before(rule):
        return {a for a, b in edges if b == rule}

    assert before("links") == {"modules", "couplings"}
    assert before("significance") == {"cohort", "phase", "modules", "influence", "connector"}
    assert {b for a, b in edges if a == "runs"} == {"phase", "publish", "scan_figures"}


def test_snakemakes_own_report_leaves_the_studys_alone(finished, out):
    page = (out / "report.html").read_bytes()
    forked("nonpipe", "run", finished[0], out, "--", "--report")
    assert "couplings" in (out / "snakemake_report.html").read_text("utf-8")
    said = forked("nonpipe", "run", finished[0], out, "--", "--report", "report.html", status=2)
    assert "Give --report another file" in said
    bare = ["-s", SNAKEFILE, *config(finished[0], "."), "--report"]
    assert "Give --report another file" in forked("snakemake", *bare, cwd=out, status=2)
    assert (out / "report.html").read_bytes() == page


def test_a_default_storage_provider_is_refused_before_any_work(tmp_path):
    (tmp_path / "profile").mkdir()
    (tmp_path / "profile/config.yaml").write_text(
        f"cores: 1\ndefault-storage-provider: fs\nlocal-storage-prefix: {tmp_path}/scratch\n"
    )
    command = ["run", Tiny(tmp_path / "study").root, tmp_path / "out", "--profile", "profile"]
    said = forked("nonpipe", *command, cwd=tmp_path, status=2)
    assert "Take default-storage-provider out of the profile" in said
    assert not list(tmp_path.rglob("work"))


SCHEDULER = """
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor
from snakemake_interface_executor_plugins.settings import CommonSettings

common_settings = CommonSettings(
    non_local_exec=True, implies_no_shared_fs=False, job_deploy_sources=False
)

class Executor(RemoteExecutor):
    def run_job(self, job):
        self.report_job_submission(SubmittedJobInfo(job, external_jobid="7"))

    async def check_active_jobs(self, active_jobs):
        for job in active_jobs:
            reason = "Job 7 failed, its status is TIMEOUT. "
            self.report_job_error(job, msg=reason, aux_logs=["7.log"])
        return
        yield

    def cancel_jobs(self, active_jobs):
        pass
"""


def test_a_failed_job_shows_the_schedulers_reason_and_a_failed_group_its_log(tmp_path, monkeypatch):
    plugin = tmp_path / "plugins/snakemake_executor_plugin_strict"
    plugin.mkdir(parents=True)
    (plugin / "__init__.py").write_text(SCHEDULER)
    (tmp_path / "profile").mkdir()
    (tmp_path / "profile/config.yaml").write_text(
        "executor: strict\njobs: 5\nseconds-between-status-checks: 1\nuntil: [modules]\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(plugin.parent))
    command = ["run", Tiny(tmp_path / "study").root, tmp_path / "out"]

    def failures():
        said = nonpipe(*command, "--profile", tmp_path / "profile", status=1)
        return [line for line in said.splitlines() if " failed" in line]

    (line,) = failures()
    assert "rule phase failed. Job 7 failed, its status is TIMEOUT. See logs/" in line
    nonpipe(*command, "--", "--until", "phase")
    (line,) = failures()
    assert "rules filter, modules failed. See 7.log" in line


SPY = """
import json, os, sys

def hook(event, arguments):
    if ".snakemake/scripts" not in sys.argv[0]:
        return
    if event == "open" and str(arguments[0]).endswith("bold.nii.gz"):
        from threadpoolctl import threadpool_info

        limits = {os.environ.get(f"{name}_NUM_THREADS") for name in ("OMP", "MKL", "OPENBLAS")}
        limits |= {str(pool["num_threads"]) for pool in threadpool_info()}
        print("limits", *limits, flush=True)
        print("on the server" * ("nonpipe.run.server" in sys.orig_argv), flush=True)

sys.addaudithook(hook)
"""


@pytest.mark.parametrize(("server", "threads"), [("on", 1), ("on", 2), ("off", 1)])
def test_a_job_keeps_its_thread_limit_with_and_without_the_server(
    tmp_path, monkeypatch, server, threads
):
    (tmp_path / "sitecustomize.py").write_text(SPY)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("NONPIPE_JOB_SERVER", server)
    monkeypatch.delenv("OPENBLAS_NUM_THREADS")
    flags = ["--cores", 2, "--", "--until", "phase", "--set-threads", f"phase={threads}"]
    said = nonpipe("run", Tiny(tmp_path / "study").root, tmp_path / "out", *flags)
    assert set(re.findall("^limits.*", said, re.MULTILINE)) == {f"limits {threads}"}
    assert ("on the server" in said) == (server == "on")


def test_a_stage_is_added_as_the_manual_says(finished, out, tmp_path):
    manual = (ROOT / "docs/architecture.md").read_text().partition("## Adding a stage")[2]
    stage, rule, script = re.findall(r"```\w+\n(.*?)```", manual, re.DOTALL)[:3]
    checkout = tmp_path / "checkout"
    for name in ("nonpipe", "workflow", "config", "profiles"):
        shutil.copytree(ROOT / name, checkout / name)
    shutil.copy(ROOT / "Snakefile", checkout)
    (checkout / "nonpipe/stages/subject/hubs.py").write_text(stage)
    (checkout / "workflow/scripts/hubs.py").write_text(script)
    with (checkout / "workflow/rules/subject.smk").open("a") as rules:
        rules.write(f"\n\n{rule}")
    record = only(out, "work/task-*/sub-01") / "hubs.npz"

    def jobs(*changes):
        flags = [record, "--cores", 2, *config(finished[0], out), *changes]
        return planned(call(BIN / "snakemake", *flags, cwd=checkout))

    assert jobs() == {"hubs": 1, "total": 1}
    assert jobs("network={k_in: 4}", "--dry-run") == {"links": 1, "hubs": 1, "total": 2}
