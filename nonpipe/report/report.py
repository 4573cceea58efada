"""Write report.html: one file that holds all it shows."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined, Template

from nonpipe import __version__
from nonpipe.config.settings import Settings
from nonpipe.export.names import REPORT
from nonpipe.export.writer import Writer
from nonpipe.io.files import write_text
from nonpipe.plurals import counted, shortened
from nonpipe.report import wording
from nonpipe.report.references import references
from nonpipe.stats.permutation import ALPHA

_TEMPLATES = Path(__file__).with_name("templates")


def run(
    parcels: dict[str, Any] | None,
    voxels: dict[str, Any] | None,
    sections: dict[str, dict[str, Any] | None],
    settings: Settings,
    writer: Writer,
) -> dict[str, Any]:
    """From what each analysis and each further section shows, if it has run.

    Return the console's lines under `finding`, and the parcels' `regions` for its other lines.
    """
    outputs = writer.outputs
    of_voxels = (voxels and voxels["methods"]) or {}
    texts = {
        "parcel-paragraph": parcels and parcels["methods"],
        "network-paragraph": of_voxels.get("network"),
        "paragraph": of_voxels.get("paragraph"),
        **{f"{name}-paragraph": own and own["methods"] for name, own in sections.items()},
    }
    paragraphs = {name: str(text) for name, text in texts.items() if text}
    page = _page(outputs.format).render(
        voxels or {"summary": None, "conditions": []},
        parcels=parcels,
        **sections,
        paragraphs=paragraphs,
        references=references(" ".join(paragraphs.values())),
        study=outputs,
        version=__version__,
        settings=settings,
    )
    write_text(writer.folder / REPORT, page)
    writer.files.append(REPORT)
    parts = parcels, voxels, *sections.values()
    finding = [line for part in parts if part for line in part["finding"]]
    return {"finding": finding, "regions": parcels["table"].regions if parcels else {}}


def _page(format: str) -> Template:
    # Escaping is on for every value, so that no name from a user's files can become markup.
    environment = Environment(
        loader=FunctionLoader(
            lambda name: wording.for_format((_TEMPLATES / name).read_text("utf-8"), format)
        ),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["alpha"] = ALPHA
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        f.__name__: f
        for f in (counted, shortened, wording.fixed, wording.p_value, wording.significant)
    }
    return environment.get_template("page.html")
