"""What happens before a run's first job and after its last."""

import atexit
from dataclasses import asdict
from pathlib import Path

from nonpipe.export.names import REPORT
from nonpipe.io.files import PARTIAL, write_json
from nonpipe.run import lock, receipts
from nonpipe.run.plan import Plan
from nonpipe.run.progress import each_once, refusing, saved_plan, say, say_last


def take_folder(plan: Plan) -> None:
    """Snakemake may yet refuse this run, so nothing of another run may change here."""
    with refusing():
        lock.claim(plan.folder, f"{plan.root}work")
        write_json(saved_plan(plan.folder), asdict(plan))
    atexit.register(saved_plan(plan.folder).unlink, missing_ok=True)


def clear_leftovers(folder: Path) -> None:
    """Those of a run that was killed."""
    for path in list(folder.rglob(f"{PARTIAL}*")):
        path.unlink()


def introduce(plan: Plan) -> None:
    study, count = plan.study, len(plan.subjects)
    subjects = f"{count} {'simulated ' * study.simulated}subject{'s' * (count > 1)}"
    say(f"analysing {subjects} (task: {study.task_name}; space: {study.space or 'native'})")
    say(*study.notes)


def conclude(plan: Plan, subjects: list[str], group: list[str], report: str) -> None:
    """From the receipts of those three, say how each subject fared. Fail if there is no map."""
    done, group_receipts, reports = (
        list(filter(None, map(receipts.read, paths))) for paths in (subjects, group, [report])
    )
    rows = [receipt["row"] for receipt in done]
    reasons = [f"sub-{r['subject']} is excluded: {r['reason']}" for r in rows if r["reason"]]
    where = [f"the report is {plan.folder / REPORT}"] * len(reports)
    lines = reasons + [note for receipt in group_receipts for note in receipt["notes"]]
    if len(reasons) == len(subjects) and all(receipt["reason"] for receipt in group_receipts):
        for path in subjects:  # so that the study is not taken for finished next time
            receipts.provenance_file(plan.folder, path.removeprefix(plan.root)).unlink(True)
        say("\n  ".join(["no map, since every subject was excluded:", *lines, *where]))
        raise SystemExit(2)
    lines[:0] = each_once([(r["row"]["subject"], text) for r in done for text in r["warnings"]])
    if done:
        kind, mapped = "simulated " * plan.study.simulated, len(done) - len(reasons)
        lines.append(f"{mapped} of {len(subjects)} {kind}subjects have a map, in {plan.folder}")
    say_last(lines + (reports[0]["finding"] if reports else []) + where)
