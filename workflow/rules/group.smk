# The rules of the whole study. A subject's rule stands here for the results of all subjects.

from nonpipe.run.rules import FOLDER_RECEIPT

group_map = book.add(
    "export.group_map",
    plan.work("group.receipt.json", "group"),
    published=publish,
    records=stages,
    aligned=plan.study.aligned,
    evidence=settings.evidence,
    conditions=settings.conditions,
    atlas=settings.report.atlas or settings.modules.atlas,
    seed=settings.seed,
    watch=plan.stamps,
)

sweep_group = book.add(
    "export.sweep_group",
    plan.work("sweep.receipt.json", "group"),
    group=group_map,
    records=[phase, modules, influence, sweep_subject],
)

template = book.add("report.mni_template", "work/mni_template.npz")

book.add(
    "report.report",
    plan.work("report.receipt.json", "group"),
    published=publish,
    scans=scan_figures,
    networks=figures,
    group=group_map,
    records=phase,
    template=template if plan.outputs.in_adult_mni else None,
    notes=plan.study.notes,
    settings=replace(settings, output_dir="", select=Settings().select, theory=Settings().theory),
    folder_wide=True,
)

book.add(
    "run.describe",
    FOLDER_RECEIPT,
    settings=settings,
    current=book.receipts(),
    unselected=plan.study.unselected,
)
