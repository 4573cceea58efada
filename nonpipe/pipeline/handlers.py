"""What happens before a run's first job and after its last, and what the user is told."""

from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

from nonpipe.errors import InputError
from nonpipe.files import PARTIAL, read_json, write_json
from nonpipe.outputs import GROUP_RECEIPT, REPORT, REPORT_RECEIPT, SAVED_STUDY, SUBJECT_RECEIPT
from nonpipe.pipeline import receipts
from nonpipe.pipeline.plan import Plan, refusing
from nonpipe.pipeline.progress import say

_THEORY = {"theory"}  # the one target that has nothing to do with the study


def begin(plan: Plan, targets: Collection[str]) -> None:
    """Clear away what would mislead, and say what was found."""
    for path in Path().rglob(f"{PARTIAL}*"):
        path.unlink()
    saved = {"settings": plan.settings, "study": asdict(plan.study), "threads": plan.threads}
    write_json(SAVED_STUDY, saved)
    if set(targets) == _THEORY:
        return
    for path, receipt in receipts.find().items():
        if receipt["basis"] and plan.is_stale(receipt["basis"]):
            receipts.withdraw(path, receipt)
    for note in plan.study.notes:
        say(note)


def conclude(plan: Plan, targets: Collection[str]) -> None:
    """Say how each subject fared. Fail if none is left."""
    if set(targets) == _THEORY:
        return
    paths = [Path(plan.outputs.work(SUBJECT_RECEIPT, label)) for label in plan.subjects]
    done = [read_json(path) for path in paths if path.exists()]
    reasons = [_outcome(receipt) for receipt in done if receipt["row"]["reason"]]
    if Path(plan.outputs.work(REPORT_RECEIPT, None)).exists():
        say(f"the report is {Path(REPORT).resolve()}")
    if len(reasons) == len(paths):
        # Without its receipts the study is judged again next time, and not taken for finished.
        for path in paths:
            path.unlink()
        with refusing():
            raise InputError("\n  ".join(["no map, since every subject was excluded:", *reasons]))
    for receipt in done:
        for warning in receipt["warnings"]:
            say(f"sub-{receipt['row']['subject']}: {warning}")
    group = Path(plan.outputs.work(GROUP_RECEIPT, None))
    for line in reasons + (read_json(group)["notes"] if group.exists() else []):
        say(line)
    if done:
        kind = "simulated subjects" if plan.study.simulated else "subjects"
        say(f"{len(done) - len(reasons)} of {len(paths)} {kind} have a map, in {Path.cwd()}")


def _outcome(receipt: dict[str, Any]) -> str:
    return f"sub-{receipt['row']['subject']} is excluded: {receipt['row']['reason']}"
