"""What happens before a run's first job and after its last."""

from dataclasses import asdict

from nonpipe.errors import InputError
from nonpipe.export.names import REPORT
from nonpipe.io.files import PARTIAL, read_json, write_json
from nonpipe.run import lock
from nonpipe.run.plan import Plan
from nonpipe.run.progress import SAVED_PLAN, refusing, say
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
    if (plan.folder / rules["report"].result).exists():
        say(f"the report is {plan.folder / REPORT}")
    if len(reasons) == len(paths):
        # Without these the study is judged again next time, and not taken for finished.
        for path in rules.paths(publish.done, publish):
            (plan.folder / path).unlink(missing_ok=True)
        with refusing():
            raise InputError("\n  ".join(["no map, since every subject was excluded:", *reasons]))
    group = plan.folder / rules["group_map"].result
    warnings = [f"sub-{r['row']['subject']}: {warning}" for r in done for warning in r["warnings"]]
    for line in warnings + reasons + (read_json(group)["notes"] if group.exists() else []):
        say(line)
    if done:
        kind = "simulated subjects" if plan.study.simulated else "subjects"
        say(f"{len(done) - len(reasons)} of {len(paths)} {kind} have a map, in {plan.folder}")
