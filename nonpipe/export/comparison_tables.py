"""The rows of the comparisons' tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nonpipe.stages.comparisons.differences import Difference, RegionValues
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons import phrases
from nonpipe.study.comparisons.design import Comparison

Row = dict[str, Any]


def peak_row(found: Difference, place: Row) -> Row:
    """`place` holds the columns that say where the peak is."""
    design, effect = found.design, found.estimate.effect[found.peak]
    return {
        "contrast": design.name,
        "measure": found.measure,
        "positive": phrases.positive(design),
        "n_subjects": len(design.labels),
        "n_significant": np.count_nonzero(found.p_values < ALPHA),
        "effect": effect,
        "p_fwe": found.p_values[found.peak],
        **place,
        "analysis": found.analysis,
        "statistic": found.estimate.statistic[found.peak],
        "observed": phrases.observed(design, effect),
    }


def cluster_rows(found: Difference, places: list[Row]) -> Iterator[Row]:
    """The estimates are those of each cluster's mean."""
    clusters, design = found.clusters, found.design
    for k, (peak, place) in enumerate(zip(clusters.peaks, places, strict=True)):
        cells = cell_values(design, clusters.values[..., k])
        means = {f"mean_{name}": values.mean() for name, values in cells.items() if name}
        yield (
            _test(found)
            | {"cluster": k + 1, "name": clusters.names[k] or None, "size": clusters.sizes[k]}
            | {key: value for key, value in place.items() if key != "name"}
            | {"observed": phrases.observed(design, clusters.estimate.effect[k])}
            | _effect(design, clusters.estimate, k)
            | {"p_fwe": found.p_values[peak], "n_subjects": len(design.labels)}
            | means
        )


def parcel_rows(found: Difference, names: list[str]) -> Iterator[Row]:
    for k, place in enumerate(found.locations):
        yield (
            _test(found)
            | {"name": names[place], "n_subjects": len(found.design.labels)}
            | _effect(found.design, found.estimate, k)
            | {"p_fwe": found.p_values[k]}
        )


def cluster_value_rows(found: Difference) -> Iterator[Row]:
    design, clusters = found.design, found.clusters
    for k, name in enumerate(clusters.names):
        region = _test(found) | {"kind": "cluster", "cluster": k + 1, "name": name or None}
        for label, group, values in zip(
            design.labels, _groups(design), clusters.values[..., k], strict=True
        ):
            for level, value in zip(design.within.levels, values, strict=True):
                yield region | _cell(label, group, level, value)


def region_value_rows(regions: RegionValues, designs: list[Comparison]) -> Iterator[Row]:
    """Once for each compared column, so that each row can give the subject's group."""
    by_column = {d.column: d for d in reversed(designs) if d.column} or {"": designs[0]}
    for design in reversed(by_column.values()):
        groups = dict(zip(design.labels, _groups(design), strict=True))
        name = design.column or design.within.name
        test = {"contrast": name, "measure": regions.measure, "analysis": regions.analysis}
        for number, name, values in zip(
            regions.numbers, regions.names, regions.values.T, strict=True
        ):
            region = test | {"kind": "influencer", "cluster": number, "name": name or None}
            for label, level, value in zip(regions.subjects, regions.levels, values, strict=True):
                yield region | _cell(label, groups.get(label), level, value)


def cell_values(design: Comparison, values: np.ndarray) -> dict[str, np.ndarray]:
    """(subjects, levels) `values` by group and by level, as far as the test distinguishes those."""
    levels = design.within.levels
    if not design.within.name:
        levels, values = [""], values.mean(axis=1, keepdims=True)
    groups = np.array(_groups(design) if design.groups else [""] * len(values))
    shown = design.pair if design.group else design.groups or [""]
    return {
        ":".join(filter(None, [group, level])): values[groups == group, k]
        for group in shown
        for k, level in enumerate(levels)
    }


def _test(found: Difference) -> Row:
    return {"contrast": found.design.name, "measure": found.measure, "analysis": found.analysis}


def _cell(label: str, group: object, level: str, value: float) -> Row:
    return {"subject": label, "group": group, "level": level or None, "value": value}


def _groups(design: Comparison) -> list[str | None]:
    if design.groups:
        return [design.groups[int(value)] for value in design.values]
    return [f"{value:.12g}" if design.column else None for value in design.values]


def _effect(design: Comparison, fit: Any, k: int) -> Row:
    unit = np.std(design.values, ddof=1) if design.column and not design.groups else 1
    size = fit.effect[k] * unit / fit.scale[k] if fit.scale[k] > 0 else np.nan
    return {
        "effect": fit.effect[k],
        "lower": fit.lower[k],
        "upper": fit.upper[k],
        "standardised": fit.cohens_f[k] if design.is_omnibus else size,
        "statistic": fit.statistic[k],
    }
