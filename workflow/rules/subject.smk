# Each subject's rules. `book.add("stages.links", …)` is the rule `links`: it calls `run` in
# nonpipe/stages/links.py with these arguments, where a rule stands for its result.

from nonpipe.config.settings import Settings
from nonpipe.run.checks import is_demo

record = plan.work("runs-{source}.json")
if is_demo(settings):
    simulate = book.add("run.demo:simulate", "work/simulate.json")
    finding = Settings(select=replace(settings.select, subjects=None), design=settings.design)
    finding = replace(finding, events_dir=settings.events_dir, phase=settings.phase)
    runs = book.add("run.demo:runs", record, study=simulate, settings=finding)
else:
    runs = book.add("stages.runs", record)

phase = book.add("stages.phase", subject=runs, settings=settings.phase)

group_filter = book.add(
    "group.group_filter", plan.work("filter.npz", "group"), records=phase, settings=settings.err
)

group_mask = group_filter if settings.err.scope == "group" else None

filtered = book.add(
    "stages.filter",
    scan=phase,
    trials=phase,
    courses=phase,
    shared=group_mask,
    settings=settings.err,
    queue="voxels",
)

group_modules = book.add(
    "group.group_modules",
    plan.work("modules.npz", "group"),
    records=phase,
    shared=group_mask,
    err=settings.err,
    settings=settings.modules,
    watch=plan.stamps["modules"],
)
pooled = group_modules if settings.modules.scope == "group" else None

finding_modules = dict(
    scan=phase,
    filtered=filtered,
    shared=pooled,
    settings=settings.modules,
    watch=plan.stamps["modules"],
    queue="voxels",
)
modules = book.add("stages.modules", **finding_modules, trials=pooled and phase, pooled=pooled)

steadiness = book.add("stages.steadiness", **finding_modules, wanted=settings.evidence.reliability)

fitting = dict(nodes=modules, settings=settings.couplings, seed=settings.seed)
couplings = book.add("stages.couplings", **fitting)

controls = book.add(
    "stages.controls",
    plan.work("controls-{version}.npz"),
    **fitting,
    resamples=settings.influence.resamples,
)
resampled = controls.at(version=["data"]) if settings.influence.resamples else []
surrogate = controls.at(version=["surrogate"]) if settings.evidence.significance else []

connector = book.add(
    "stages.connector",
    scan=phase,
    nodes=modules,
    fits=resampled or couplings,
    surrogate=surrogate,
    queue="network",
)

links = book.add(
    "stages.links", nodes=modules, couplings=couplings, settings=settings.network, queue="network"
)

ranking = dict(
    nodes=modules,
    network=settings.network,
    influence=settings.influence,
    top_fraction=settings.map.top_fraction,
    seed=settings.seed,
)
influence = book.add(
    "stages.influence",
    **ranking,
    links=links,
    resampled=resampled,
    surrogate=surrogate,
    odd=controls.at(version=["odd"]) if settings.evidence.reliability else [],
    even=controls.at(version=["even"]) if settings.evidence.reliability else [],
    queue="network",
)

sweep_subject = book.add(
    "stages.sweep_subject",
    plan.work("sweep.npz"),
    **ranking,
    fits=resampled or couplings,
    sweep=settings.sweep,
)

stages = [phase, filtered, modules, couplings, steadiness, links, influence, connector]

publish = book.add(
    "export.publish",
    plan.work("subject.receipt.json"),
    subject=runs,
    records=stages,
    modules=settings.modules,
    network=settings.network,
    conditions=settings.conditions,
    queue="network",
)

scan_figures = book.add(
    "report.scan_figures",
    plan.work("scan_figures.receipt.json"),
    subject=runs,
    records=stages[:4],
    formats=settings.report.figure_formats,
    queue="network",
)

figures = book.add(
    "report.figures",
    plan.work("figures.receipt.json"),
    records=stages,
    formats=settings.report.figure_formats,
    queue="network",
)
