"""Draw the group's figures of the voxel analyses, and collect what the report says of them."""

from functools import partial
from typing import Any

from nonpipe.config.settings import Settings
from nonpipe.export.names import GROUP_FILES, Outputs
from nonpipe.export.writer import Writer
from nonpipe.io.store import Records
from nonpipe.report import hubs, wording
from nonpipe.report.drawing.backdrop import Backdrop
from nonpipe.report.drawing.mni_template import MniTemplate
from nonpipe.report.inline import SHRINK, download, previews
from nonpipe.report.summary import Receipt, Summary, summarise
from nonpipe.report.voxels import group_methods, methods, trust
from nonpipe.report.voxels.departures import departures
from nonpipe.report.voxels.group_figures import draw_group
from nonpipe.report.voxels.viewer import viewer_data
from nonpipe.stages.network.ranking import MIN_PROBABILITY
from nonpipe.stats.permutation import MIN_SUBJECTS

_MANY_SUBJECTS = 40  # with more, their previews are smaller


def run(
    published: list[Receipt],
    scans: list[Receipt],
    networks: list[Receipt],
    group: list[Receipt],
    network: Receipt | None,
    comparisons: list[dict[str, Any]],
    records: Records,
    response: Records,
    notes: list[str],
    settings: Settings,
    writer: Writer,
    template: MniTemplate | None = None,
) -> dict[str, Any]:
    """Return the variables of the templates, with the lines for the console under `finding`.

    The first three arguments hold the receipts of each subject's maps and figures. `group` holds
    that of the group's maps, and that of any sweep. `network` is that of the group network, if
    one is sought, and `comparisons` are the tests of theirs.
    `records` holds the cohort, and `response` the group's response.
    """
    folder, outputs = writer.folder, writer.outputs
    shrink = SHRINK + 1 if len(published) > _MANY_SUBJECTS else SHRINK
    summary = summarise(
        folder, outputs, published, group, network, comparisons, records, response, notes, template
    )
    draw_group(summary, settings.report.figure_formats, writer)
    subjects = [
        receipt | receipt["row"] | {"figures": previews(folder, a["files"] + b["files"], shrink)}
        for receipt, a, b in zip(published, scans, networks, strict=True)
    ]
    paths = {name: outputs.group(name) for name in GROUP_FILES if name != "reduced"}
    paths |= {"network_regions": outputs.network("regions")}
    paths |= {"network_modules": outputs.network("module_table")}
    tables = {name: path for name, path in paths.items() if name in summary.tables}
    tables["subjects"] = outputs.subjects_table
    excluded: dict[str, list[str]] = {}
    for subject in subjects:
        if subject["reason"]:
            excluded.setdefault(subject["reason"], []).append(subject["subject"])
    in_format = partial(wording.for_format, format=outputs.format)
    leading = trust.network_verdict(summary)
    leading = in_format(leading) if leading else None
    verdict = in_format(trust.verdict(summary, settings))
    doubts = list(map(in_format, trust.doubts(summary, settings)))
    # The console prints the notes itself, and with too few subjects the verdict is one of them.
    verdicts = [text for text in (leading, verdict) if text and text not in summary.notes]
    return dict(
        finding=[*verdicts, *doubts],
        summary=summary,
        subjects=subjects,
        excluded=excluded,
        conditions=list(
            dict.fromkeys(name for receipt in published for name in receipt["conditions"])
        ),
        min_probability=MIN_PROBABILITY,
        network_verdict=leading,
        network_hubs=summary.network
        and f"{hubs.correlations(summary.tables['network_hubs'])} "
        + hubs.without_degree(summary.network["is_hub"]),
        verdict=verdict,
        notes=[note for note in summary.notes if note != verdict],
        doubts=doubts,
        testable=len(summary.tested) >= MIN_SUBJECTS,
        cautions=[(lead, in_format(rest)) for lead, rest in trust.cautions(summary, settings)],
        figures=previews(folder, writer.files),
        downloads={name: download(folder, path) for name, path in tables.items()},
        viewer=summary.mapped
        and isinstance(summary.backdrop, Backdrop)
        and viewer_data(summary, summary.backdrop),
        named_by_aal=outputs.in_adult_mni and not (settings.report.atlas or settings.modules.atlas),
        methods=_methods(summary, subjects, settings, outputs),
    )


def _methods(
    summary: Summary, subjects: list[dict[str, Any]], settings: Settings, outputs: Outputs
) -> dict[str, Any] | None:
    simulated = outputs.simulated
    timings = [subject["timing"] for subject in subjects if not subject["reason"]]
    texts, total = dict.fromkeys(("paragraph", "network"), ""), len(subjects)
    if timings:
        tested = len(summary.tested) if summary.mapped else None
        texts["paragraph"] = methods.methods_paragraph(settings, timings, total, tested, simulated)
        texts["paragraph"] += methods.contrasts_paragraph(
            summary.tables.get("contrasts", []), settings
        )
    if network := summary.network:
        timings = [entry["timing"] for entry in subjects if entry["subject"] in network["subjects"]]
        opening = methods.opening(
            settings, timings, total, simulated, "The group network was estimated"
        )
        modules = summary.tables["network_modules"]
        texts["network"] = opening + group_methods.network_paragraph(
            settings, network, modules, timings
        )
    if not timings:
        return None
    if outputs.format != "nifti":
        texts = {
            name: text and text + methods.on_a_surface(outputs.format)
            for name, text in texts.items()
        }
    in_format = partial(wording.for_format, format=outputs.format)
    predicted = any(timing["reference"] == "predicted" for timing in timings)
    return {name: in_format(text) for name, text in texts.items()} | {
        "departures": [(in_format(text), undo) for text, undo in departures(settings, predicted)],
    }
