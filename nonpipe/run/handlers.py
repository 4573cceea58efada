"""What happens before a run's first job and after its last."""

from dataclasses import asdict

from nonpipe.errors import InputError
from nonpipe.export.names import REPORT
from nonpipe.io.files import PARTIAL, read_json, write_json
from nonpipe.run import lock
from nonpipe.run.plan import Plan
from nonpipe.run.progress import SAVED_PLAN, each_once, refusing, say, say_last
from nonpipe.run.rules import Rules


def begin(plan: Plan, work: str) -> None:
    """Take the output folder. `work` is how Snakemake spells its `work/`."""
    with refusing():
        try:
            lock.claim(plan.folder, work)
        except OSError as error:
            raise InputError(
                f"{plan.folder}: {error.strerror}. Choose another output_dir."
            ) from None
        for path in plan.folder.rglob(f"{PARTIAL}*"):
            path.unlink()
        write_json(plan.folder / SAVED_PLAN, asdict(plan))


def conclude(rules: Rules) -> None:
    """Say how each subject fared. Fail if none is left."""
    plan, publish = rules.plan, rules["publish"]
    paths = [plan.folder / path for path in rules.paths(publish.result, publish)]
    done = [read_json(path) for path in paths if path.exists()]
    rows = [receipt["row"] for receipt in done]
    reasons = [
        f"sub-{row['subject']} is excluded: {row['reason']}" for row in rows if row["reason"]
    ]
    report = plan.folder / rules["report"].result
    where = [f"the report is {plan.folder / REPORT}"] * report.exists()
    if len(reasons) == len(paths):
        # Without these the study is judged again next time, and not taken for finished.
        for path in rules.paths(publish.done, publish):
            (plan.folder / path).unlink(missing_ok=True)
        with refusing():
            raise InputError(
                "\n  ".join(["no map, since every subject was excluded:", *reasons, *where])
            )
    group = plan.folder / rules["group_map"].result
    lines = each_once([(r["row"]["subject"], text) for r in done for text in r["warnings"]])
    lines += reasons + (read_json(group)["notes"] if group.exists() else [])
    if done:
        kind = "simulated subjects" if plan.study.simulated else "subjects"
        lines.append(
            f"{len(done) - len(reasons)} of {len(paths)} {kind} have a map, in {plan.folder}"
        )
    say_last(lines + (read_json(report)["finding"] if report.exists() else []) + where)


def introduce(plan: Plan) -> None:
    study, count = plan.study, len(plan.subjects)
    subjects = f"{count} {'simulated ' * study.simulated}subject{'s' * (count > 1)}"
    say(f"{subjects} of the task {study.task_name}, in {study.space or 'native'} space")
    for note in study.notes:
        say(note)
