"""Draw the figures of the comparisons, and collect what the report says of them."""

from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from typing import Any

from nonpipe.config.settings import Settings
from nonpipe.errors import Excluded
from nonpipe.export.comparison_descriptions import SELECTION
from nonpipe.export.names import COMPARISON_FIGURES, COMPARISON_TABLES
from nonpipe.export.writer import Writer
from nonpipe.io.store import load_all
from nonpipe.plurals import counted, shortened
from nonpipe.report.comparisons.figures import draw_in_parcels, draw_in_voxels, leading
from nonpipe.report.comparisons.layers import comparison_layer
from nonpipe.report.comparisons.methods import comparison_paragraph
from nonpipe.report.comparisons.results import ContrastResult, is_clear, label_of
from nonpipe.report.drawing.canvas import Figures
from nonpipe.report.inline import download, previews
from nonpipe.report.parcels.section import ParcelView
from nonpipe.report.summary import Receipt, Row, Summary
from nonpipe.report.wording import for_format, significant
from nonpipe.stages.comparisons.differences import Difference
from nonpipe.stages.comparisons.joint import ParcelDifference
from nonpipe.stages.comparisons.scales import EDGES, PARCELS
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons import phrases
from nonpipe.study.parcels.names import with_region, with_regions

_MAX_NAMED = 6


def run(
    receipt: Receipt,
    paths: list[str],
    subjects: list[Receipt],
    summary: Summary | None,
    view: ParcelView,
    settings: Settings,
    writer: Writer,
) -> dict[str, Any]:
    """Return the template's variables, with the lines for the console under `finding`.

    `paths` hold the tests' records. `subjects` are those of the parcels, and `summary` is that of
    the voxel analyses.
    """
    outputs, before, found = writer.outputs, len(writer.files), list[Difference]()
    writer.clear(outputs.figure_files(None, COMPARISON_FIGURES))
    for path in paths:
        with suppress(Excluded):  # the receipt's notes give the reason
            found += [*load_all([path], ParcelDifference), *load_all([path], Difference)]
    receipt, figures = _with_regions(receipt, view), Figures(writer, settings.report.figure_formats)
    tables, results = receipt["tables"], _results(receipt)
    rows, drawn = (
        tables.get("comparisons", []),
        _draw(found, receipt["tests"], summary, view, figures),
    )
    finding = [result.headline for result in results]
    if (in_voxels := [row for row in rows if row["analysis"] == "voxels"]) or not rows:
        finding.append(for_format(_verdict(in_voxels), outputs.format))
    by_variable = groupby(tables.get("nuisances", []), itemgetter("contrast", "variable"))
    files = {name: outputs.comparison_table(name) for name in COMPARISON_TABLES}
    paragraph = comparison_paragraph(receipt, found, subjects, settings) if rows else ""
    notes = with_regions(receipt["notes"], view.nodes.regions)
    return {
        "finding": finding,
        "results": results,
        "designs": list(receipt["designs"].values()),
        "groups": tables.get("groups", []),
        "nuisances": [list(own) for _, own in by_variable],
        "sites": _without_sites(tables.get("sites", [])),
        "notes": [for_format(note, outputs.format) for note in notes],
        "rows": rows,
        "clusters": tables.get("clusters", []),
        "selection": SELECTION,
        "drawn": drawn,
        "layers": [
            comparison_layer(test, len(view.nodes.rows))
            for test in found
            if isinstance(test, ParcelDifference) and test.analysis == PARCELS
        ],
        "figures": previews(writer.folder, writer.files[before:]),
        "downloads": {
            name: download(writer.folder, path)
            for name, path in files.items()
            if path in receipt["files"]
        },
        "methods": for_format(paragraph, outputs.format),
    }


def _with_regions(receipt: Receipt, view: ParcelView) -> Receipt:
    """With each parcel's region beside its name, and each group's mean in one column."""

    def named(name: str, analysis: str) -> str:
        if analysis == EDGES:
            return " – ".join(with_region(end, view.nodes.regions) for end in name.split(" – "))
        return with_region(name, view.nodes.regions) if analysis == PARCELS else name

    def shown(row: Row) -> Row:
        means = (
            f"{k[5:]} {significant(v)}"
            for k, v in row.items()
            if k[:5] == "mean_" and v is not None
        )
        return row | {
            "name": row["name"] and named(row["name"], row["analysis"]),
            "means": list(means),
        }

    tables = {
        k: list(map(shown, receipt["tables"].get(k, []))) for k in ("comparisons", "clusters")
    }
    tests = [
        test | {"beyond": [named(name, test["analysis"]) for name in test.get("beyond", [])]}
        for test in receipt["tests"]
    ]
    return receipt | {"tables": receipt["tables"] | tables, "tests": tests}


def _draw(
    found: list[Difference],
    entries: list[Row],
    summary: Summary | None,
    view: ParcelView,
    figures: Figures,
) -> list[Row]:
    """Each measure of each contrast in parcels, and each significant test of voxels."""
    drawn, in_parcels = [], dict[tuple[str, str], dict[str, ParcelDifference]]()
    for test, entry in zip(found, entries, strict=True):
        if isinstance(test, ParcelDifference):
            in_parcels.setdefault((entry["tag"], test.measure), {})[test.analysis] = test
        elif summary and entry["significant"]:
            name = f"comparison{entry['tag']}{entry['description']}"
            draw_in_voxels(name, test, entry, summary, figures)
            observed = phrases.observed(test.design, test.clusters.estimate.effect[0])
            drawn.append(_caption(name, test, ["voxels"]) | {"observed": observed})
    for (tag, measure), tests in in_parcels.items():
        if tests.keys() - {EDGES}:
            name = f"comparison{tag}parcel{measure.replace('_', '')}"
            draw_in_parcels(name, tests, view, figures)
            drawn.append(_caption(name, leading(tests), list(tests)))
    return drawn


def _caption(figure: str, test: Difference, analyses: list[str]) -> Row:
    """What the figure's caption says."""
    design = test.design
    facts = {"figure": figure, "contrast": design.name, "measure": label_of(test.measure)}
    facts |= {"shown": test.analysis, "positive": phrases.positive(design) or ""}
    return facts | {"analyses": analyses, "adjusted": design.covariates, "slope": design.slopes}


def _results(receipt: Receipt) -> list[ContrastResult]:
    """Of the contrasts that were tested in parcels."""

    def of(contrast: str, rows: list[Row]) -> list[Row]:
        return [r for r in rows if r["contrast"] == contrast and r.get("analysis") != "voxels"]

    results, names = [], ("comparisons", "clusters", "groups", "nuisances", "sites")
    for name, design in receipt["designs"].items():
        if tests := of(name, receipt["tests"]):
            rows = [of(name, receipt["tables"].get(table, [])) for table in names]
            beyond = {(test["measure"], test["analysis"]): test["beyond"] for test in tests}
            results.append(ContrastResult(name, design, tests[0]["omnibus"], beyond, *rows))
    return results


def _without_sites(rows: list[Row]) -> dict[tuple[Any, ...], str]:
    """For each cluster, the range of its effect and the sites on which it depends."""
    found = {}
    for cluster, each in groupby(rows, itemgetter("contrast", "measure", "analysis", "cluster")):
        own = list(each)
        column = "effect" if any(row["effect"] is not None for row in own) else "statistic"
        if values := [row[column] for row in own if row[column] is not None]:
            text = f"{significant(min(values))} to {significant(max(values))}"
            needed = [row["left_out"] for row in own if not is_clear(row)]
            if column == "statistic":
                text = f"F = {text}"
            elif needed:
                text += f"; needs {shortened(needed, _MAX_NAMED)}"
            found[cluster] = text
    return found


def _verdict(rows: list[Row]) -> str:
    if not rows:
        return "No comparison could be tested."
    names = [
        f"{row['measure']} by {row['contrast']} in "
        + counted(row["n_significant"], row["analysis"].removesuffix("s"))
        for row in rows
        if row["n_significant"]
    ]
    which = f": {shortened(names, _MAX_NAMED)}" if names else ""
    return (
        f"Of {counted(len(rows), 'comparison')}, {len(names) or 'none'} "
        f"{'are' if names[1:] else 'is'} significant (p < {ALPHA}, FWE-corrected within "
        f"each){which}."
    )
