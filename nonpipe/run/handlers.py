"""What happens before a run's first job and after its last."""

import atexit
from dataclasses import asdict
from pathlib import Path

from nonpipe.export.names import REPORT
from nonpipe.io.files import PARTIAL, write_json
from nonpipe.plurals import counted
from nonpipe.run import lock, receipts
from nonpipe.run.plan import Plan
from nonpipe.run.progress import NO_MAP, briefly, each_once, refusing, saved_plan, say, say_last
from nonpipe.study.parcels.names import with_regions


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


def is_about_the_study(plan: Plan, targets: list[str]) -> bool:
    """The paper's Figure 2 needs no study."""
    return any("theory" not in name.removeprefix(plan.prefix) for name in targets or ["all"])


def _subjects(plan: Plan) -> str:
    return counted(len(plan.subjects), "simulated subject" if plan.study.simulated else "subject")


def introduce(plan: Plan) -> None:
    study = plan.study
    space = study.space or ("not named" if study.aligned else "native")
    say(f"analysing {_subjects(plan)} (task: {study.task_name}; space: {space})")
    say(*study.notes)


def conclude(
    plan: Plan, analyses: dict[str, tuple[list[str], list[str]]], further: list[str], report: str
) -> None:
    """Say how each subject fared. Fail if there is no map.

    `analyses` holds the subjects' and the group's receipts, for parcels and for voxels.
    The `further` receipts have only notes.
    """
    warnings, lines, counts, has_map = [], [], [], False
    for name, (subjects, group) in analyses.items():
        done, of_group = (list(filter(None, map(receipts.read, p))) for p in (subjects, group))
        done = [own for receipt in done for own in receipt.get("each", [receipt])]
        which = f" in {name}" if len(analyses) > 1 else ""
        excluded = [receipt["row"] for receipt in done if receipt["row"]["reason"]]
        warnings += [(r["row"]["subject"], text) for r in done for text in r["warnings"]]
        reasons, lead = (
            [(row["subject"], row["reason"]) for row in excluded],
            f" is excluded{which}",
        )
        lines += briefly(reasons, lead)
        lines += [note for receipt in of_group for note in receipt["notes"]]
        has_map |= len(excluded) < len(plan.subjects) or not all(r["reason"] for r in of_group)
        mapped = len(done) - len(excluded)
        verb = "has" if mapped == 1 else "have"
        if done:
            counts.append(f"{mapped} of {_subjects(plan)} {verb} a map{which}, in {plan.folder}")
    lines += [note for path in further for note in receipts.read(path).get("notes", [])]
    reported = receipts.read(report)
    where = [f"the report is {plan.folder / REPORT}"] if reported else []
    if not has_map:
        for path in (path for subjects, _ in analyses.values() for path in subjects):
            # so that the study is not taken for finished next time
            receipts.provenance_file(plan.folder, path.removeprefix(plan.root)).unlink(True)
        say("\n  ".join([NO_MAP, *lines, *where]))
        raise SystemExit(2)
    warned = each_once(list(dict.fromkeys(warnings)))
    say_last(
        with_regions(warned + lines, reported.get("regions", {}))
        + counts
        + reported.get("finding", [])
        + where
    )
