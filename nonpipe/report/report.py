"""Draw the group's figures, and write report.html: one file that holds all it shows."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from nonpipe import __version__
from nonpipe.config.settings import Settings
from nonpipe.export.names import REPORT
from nonpipe.export.writer import Writer
from nonpipe.io.files import write_text
from nonpipe.io.store import Records
from nonpipe.report import methods, trust, wording
from nonpipe.report.departures import departures
from nonpipe.report.group_figures import draw_group
from nonpipe.report.inline import preview, table_uri
from nonpipe.report.summary import ALPHA, Receipt, Summary, summarise
from nonpipe.report.viewer import viewer_data

_MANY = 40  # subjects; with more, their previews are smaller


def run(
    published: list[Receipt],
    drawn: list[Receipt],
    group: list[Receipt],
    records: dict[str, Records],
    notes: list[str],
    settings: Settings,
    writer: Writer,
    sweep: Sequence[Receipt] = (),
) -> None:
    """`published` and `drawn` are the receipts of each subject's maps and figures."""
    outputs, shrink = writer.outputs, 2 if len(drawn) <= _MANY else 3
    found = summarise(outputs, published, [*group, *sweep], records, notes)
    draw_group(found, writer)
    subjects = [
        receipt | receipt["row"] | {"figures": _previews(own["files"], shrink)}
        for receipt, own in zip(published, drawn, strict=True)
    ]
    tables = {name: outputs.group(name) for name in found.tables if name != "reduced"}
    tables["subjects"] = outputs.subjects_table
    excluded: dict[str, list[str]] = {}
    for subject in subjects:
        if subject["reason"]:
            excluded.setdefault(subject["reason"], []).append(subject["subject"])
    page = _template().render(
        study=outputs,
        version=__version__,
        alpha=ALPHA,
        settings=settings,
        found=found,
        subjects=subjects,
        excluded=excluded,
        conditions=list(dict.fromkeys(name for own in published for name in own["conditions"])),
        verdict=trust.verdict(found, settings),
        doubts=trust.doubts(found, settings),
        cautions=trust.cautions(found, settings),
        figures=_previews(writer.files, 2),
        downloads={name: (Path(path).name, table_uri(path)) for name, path in tables.items()},
        viewer=found.backdrop and viewer_data(found, found.backdrop),
        methods=_methods(found, subjects, settings, outputs.simulated),
    )
    write_text(REPORT, page)
    writer.files.append(REPORT)


def _previews(figures: list[str], shrink: int) -> dict[str, dict[str, Any]]:
    """By the last label in each name: `phase` for …_desc-phase_figure.png."""
    return {path.rpartition("-")[2].partition("_")[0]: preview(path, shrink) for path in figures}


def _methods(
    found: Summary, subjects: list[dict[str, Any]], settings: Settings, simulated: bool
) -> dict[str, Any] | None:
    if not (timings := [subject["timing"] for subject in subjects if not subject["reason"]]):
        return None
    text = methods.methods_paragraph(
        settings, timings, len(subjects), len(found.tested) if found.mapped else None, simulated
    )
    return {
        "paragraph": text,
        "departures": departures(settings, any(t["reference"] == "predicted" for t in timings)),
        "references": methods.references(text),
    }


def _template() -> Template:
    # Escaping is on for every value, so that no name from a user's files can become markup.
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        f.__name__: f for f in (wording.counted, wording.fixed, wording.p_value)
    }
    return environment.get_template("page.html")
