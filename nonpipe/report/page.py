"""report.html: one file that holds all it shows."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from nonpipe import __version__
from nonpipe.files import write_text
from nonpipe.outputs import GROUP_FIGURES, REPORT, SUBJECT_FIGURES
from nonpipe.pipeline.writer import Writer
from nonpipe.report import methods, trust, wording
from nonpipe.report.borrowed import viewer_script
from nonpipe.report.departures import departures
from nonpipe.report.findings import ALPHA, Findings
from nonpipe.report.inline import preview, table_uri
from nonpipe.report.viewer import viewer_data

_MANY = 40  # subjects; with more, their previews are smaller


def write_page(
    found: Findings, drawn: list[dict[str, Any]], settings: dict[str, Any], writer: Writer
) -> None:
    """`drawn` holds the receipt of each subject's figures; `writer` has drawn the group's."""
    outputs = writer.outputs
    subjects = [
        _subject(receipt, own, 2 if len(drawn) <= _MANY else 3, writer)
        for receipt, own in zip(found.subjects, drawn, strict=True)
    ]
    paths = {name: outputs.figure(None, name) for name in GROUP_FIGURES}
    paths["influence"] = outputs.group("picture")
    tables = {name: outputs.group(name) for name in found.tables}
    tables["subjects"] = outputs.subjects_table
    excluded: dict[str, list[str]] = {}
    for subject in subjects:
        if subject["reason"]:
            excluded.setdefault(subject["reason"], []).append(subject["subject"])
    page = _template().render(
        about=writer.about,
        version=__version__,
        alpha=ALPHA,
        settings=settings,
        found=found,
        subjects=subjects,
        excluded=excluded,
        conditions=list(dict.fromkeys(name for own in drawn for name in own["conditions"])),
        verdict=trust.verdict(found),
        cautions=trust.cautions(found, settings),
        figures=_previews(paths, writer.files, 2),
        downloads={name: (Path(path).name, table_uri(path)) for name, path in tables.items()},
        viewer=found.backdrop and viewer_data(found, found.backdrop),
        brainsprite=viewer_script(),
        methods=_methods(found, subjects, settings, writer.about["simulated"]),
    )
    write_text(REPORT, page)
    writer.files.append(REPORT)


def _subject(
    receipt: dict[str, Any], drawn: dict[str, Any], shrink: int, writer: Writer
) -> dict[str, Any]:
    row = receipt["row"]
    paths = {name: writer.outputs.figure(row["subject"], name) for name in SUBJECT_FIGURES}
    figures = _previews(paths, drawn["files"], shrink)
    return {**row, "warnings": receipt["warnings"], "timing": drawn["timing"], "figures": figures}


def _previews(paths: dict[str, str], drawn: list[str], shrink: int) -> dict[str, dict[str, Any]]:
    return {name: preview(path, shrink) for name, path in paths.items() if path in drawn}


def _methods(
    found: Findings, subjects: list[dict[str, Any]], settings: dict[str, Any], simulated: bool
) -> dict[str, Any] | None:
    if not (timings := [subject["timing"] for subject in subjects if not subject["reason"]]):
        return None
    text = methods.methods_paragraph(
        settings, timings, len(subjects), bool(found.mapped), simulated
    )
    return {
        "paragraph": text,
        "departures": departures(settings),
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
