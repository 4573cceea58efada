"""Draw the figures of the comparisons, and collect what the report says of them."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from nonpipe.config.settings import Settings
from nonpipe.export.comparison_descriptions import SELECTION
from nonpipe.export.names import COMPARISON_FIGURES, COMPARISON_TABLES
from nonpipe.export.writer import Writer
from nonpipe.plurals import counted, shortened
from nonpipe.report.comparisons.figures import draw_comparison
from nonpipe.report.comparisons.results import ContrastResult, is_clear, label_of
from nonpipe.report.drawing.canvas import Figures
from nonpipe.report.drawing.mni_template import MniTemplate
from nonpipe.report.inline import SHRINK, previews, table_uri
from nonpipe.report.references import FWE_CORRECTION, references
from nonpipe.report.summary import Receipt, Row, Summary
from nonpipe.report.wording import for_format, joined, significant
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.parcels.records import WEIGHTS, Parcels
from nonpipe.study.parcels.subjects import HAEMODYNAMIC_DELAY
from nonpipe.study.problems import once

_MAX_DOWNLOAD = 2_000_000  # bytes; a larger table is linked, and not included in the page
_MAX_NAMED = 6


def run(
    receipt: Receipt,
    summary: Summary | None,
    parcels: Parcels,
    settings: Settings,
    writer: Writer,
    template: MniTemplate | None,
    subjects: Sequence[Receipt] = (),
) -> dict[str, Any]:
    """`summary` is that of the voxel analyses, and `subjects` are those of the parcels.

    `finding` holds the lines for the console.
    """
    outputs, before = writer.outputs, len(writer.files)
    writer.clear(outputs.figure_files(None, COMPARISON_FIGURES))
    figures = Figures(writer, settings.report.figure_formats)
    rows, shown = receipt["tables"].get("comparisons", []), []
    for row, test in zip(rows, receipt["tests"], strict=True):
        if row["n_significant"] and row["analysis"] in ("parcels", "voxels"):
            name = f"comparison{test['tag']}{test['description']}"
            draw_comparison(name, test, summary, parcels.positions, template, figures)
            shown.append(row | {"figure": name})
    paths = {name: writer.folder / outputs.comparison_table(name) for name in COMPARISON_TABLES}
    paths = {name: path for name, path in paths.items() if path.exists()}
    results, tables = _results(receipt), receipt["tables"]
    finding = [result.headline for result in results]
    if (in_voxels := [row for row in rows if row["analysis"] == "voxels"]) or not rows:
        finding.append(for_format(_verdict(in_voxels), outputs.format))
    by_variable = groupby(tables.get("nuisances", []), itemgetter("contrast", "variable"))
    paragraph = for_format(_paragraph(receipt, subjects, settings), outputs.format) if rows else ""
    return {
        "finding": finding,
        "results": results,
        "designs": list(receipt["designs"].values()),
        "groups": tables.get("groups", []),
        "nuisances": [list(own) for _, own in by_variable],
        "sites": _without_sites(tables.get("sites", [])),
        "notes": [for_format(note, outputs.format) for note in receipt["notes"]],
        "rows": rows,
        "clusters": receipt["tables"].get("clusters", []),
        "selection": SELECTION,
        "significant": shown,
        "figures": previews(writer.folder, writer.files[before:], SHRINK),
        "downloads": {
            name: (path.name, _link(path, writer.folder)) for name, path in paths.items()
        },
        "methods": paragraph,
        "references": references(paragraph),
    }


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


def _link(path: Path, folder: Path) -> str:
    is_small = path.stat().st_size <= _MAX_DOWNLOAD
    return table_uri(path) if is_small else path.relative_to(folder).as_posix()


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


def _amounts(subjects: Sequence[Receipt]) -> str:
    """How the sentence on the compared networks ends."""
    first = next((own for own in subjects if own.get("given_as")), None)
    if not first:
        return ", and were estimated from data with the same effective degrees of freedom."
    if first["given_as"] == WEIGHTS:
        return "."
    if not first["row"]["n_volumes"]:
        return ". The matrices were taken to rest on equal amounts of data."
    return (
        ". A matrix from more data than others was estimated again from Gaussian signals, so that "
        "all had the same effective degrees of freedom."
    )


def _paragraph(receipt: Receipt, subjects: Sequence[Receipt], settings: Settings) -> str:
    asked, tests = settings.participants, receipt["tests"]
    measures = {
        "parcels": once([label_of(t["measure"]) for t in tests if t["analysis"] != "voxels"]),
        "voxels": once([t["measure"] for t in tests if t["analysis"] == "voxels"]),
    }
    sentences = [
        f"A linear model was fitted for each design ({'; '.join(receipt['designs'].values())}).",
        *(f"In {k}, it was fitted to {joined(v)}." for k, v in measures.items() if v),
        "Subjects with a missing value were excluded from the tests that needed it.",
    ]
    if asked.within:
        sentences.append(
            f"Each subject was measured in each {asked.within} on the same nodes, and entered a "
            "test through a weighted sum of those measures."
        )
    if asked.within == "condition" and measures["parcels"]:
        sentences.append(
            f"In parcels, a condition's volumes followed its events by {HAEMODYNAMIC_DELAY:g} s."
        )
    if measures["parcels"]:
        sentences.append(
            f"All networks that were compared had the same parcels{_amounts(subjects)}"
        )
    if "connectivity" in measures["voxels"]:
        sentences.append(
            "For the connectivity of voxels, a node's statistic was the sum of the fourth powers "
            "of its pairs' effects."
        )
    sentences += [
        "The t and F statistics allowed for unequal variances.",
        f"Two-sided p-values were obtained from {settings.evidence.flips:,} permutations and as "
        "many sign flips of the residuals (Freedman and Lane, 1983; Winkler et al., 2014), and the "
        "higher p-value was kept.",
        "Where the groups' variances differed, a result also had to pass a bootstrap within the "
        "groups.",
    ]
    if asked.family:
        sentences.append("Families were rearranged as wholes (Winkler et al., 2015).")
    sentences.append(f"Within each map, the p-values were {FWE_CORRECTION}.")
    return " ".join([*sentences, *(_of_levels(receipt, settings) if measures["parcels"] else ())])


def _of_levels(receipt: Receipt, settings: Settings) -> Iterator[str]:
    rows, asked = receipt["tables"]["comparisons"], settings.participants
    levels = {
        "whole_brain": "the whole brain",
        "networks": "each network",
        "network_pairs": "each pair of networks",
        "parcels": "each parcel",
    }
    tested = {row["analysis"] for row in rows}
    if names := [text for name, text in levels.items() if name in tested]:
        yield f"The contrasts were tested in {joined(names)}."
    if "edges" in tested:
        yield (
            "Edges were tested by the network-based statistic (Zalesky et al., 2010), with a "
            f"threshold of |t| = {asked.edge_threshold:g} and each component's intensity."
        )
    yield (
        "The reported p-values were also corrected across all measures and levels of a contrast, "
        "by the lowest p-value under each permutation. False discovery rates were estimated from "
        "the same permutations (Storey and Tibshirani, 2003)."
    )
    if any(row["n_beyond"] is not None for row in rows):
        yield (
            "An effect counted as one beyond the whole brain's if it was significant within its "
            "map both after subtracting the whole brain's value, and with that as a covariate."
        )
