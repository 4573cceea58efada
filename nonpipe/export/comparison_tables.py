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


def cluster_rows(found: Difference, places: list[Row], further: list[Row]) -> Iterator[Row]:
    """The estimates are those of each cluster's mean. The other rows hold more of their columns."""
    clusters, design = found.clusters, found.design
    for k, (peak, place) in enumerate(zip(clusters.peaks, places, strict=True)):
        yield (
            naming_columns(found)
            | {"cluster": k + 1, "name": clusters.names[k] or None, "size": clusters.sizes[k]}
            | {key: value for key, value in place.items() if key != "name"}
            | {"observed": phrases.observed(design, clusters.estimate.effect[k])}
            | effect_columns(design, clusters.estimate, k)
            | {"p_fwe": found.p_values[peak], "n_subjects": len(design.labels)}
            | further[k]
            | mean_columns(design, clusters.values[..., k])
        )


def value_rows(found: Difference, kind: str, names: list[str], values: np.ndarray) -> Iterator[Row]:
    """`values` is (subjects, levels, names)."""
    design, groups = found.design, _groups(found.design)
    for k, name in enumerate(names):
        region = naming_columns(found) | {"kind": kind, "cluster": k + 1, "name": name or None}
        for label, group, own in zip(design.labels, groups, values[..., k], strict=True):
            for level, value in zip(design.within.levels, own, strict=True):
                yield region | _cell(label, group, level, value)


def region_value_rows(regions: RegionValues, designs: list[Comparison]) -> Iterator[Row]:
    """Once for each compared column, so that each row can give the subject's group."""
    simple = (d for d in reversed(designs) if d.column and not d.moderator.name)
    by_column = {design.column: design for design in simple} or {"": designs[0]}
    for design in reversed(by_column.values()):
        groups = dict(zip(design.labels, _groups(design), strict=True))
        name = design.name if design.moderator.name else design.column or design.within.name
        test = {"contrast": name, "measure": regions.measure, "analysis": regions.analysis}
        for number, name, values in zip(
            regions.numbers, regions.names, regions.values.T, strict=True
        ):
            region = test | {"kind": "influencer", "cluster": number, "name": name or None}
            for label, level, value in zip(regions.subjects, regions.levels, values, strict=True):
                yield region | _cell(label, groups.get(label), level, value)


def mean_columns(design: Comparison, values: np.ndarray) -> Row:
    """Of (subjects, levels) `values`, for each group and level."""
    return {f"mean_{name}": own.mean() for name, own in design.by_cell(values).items() if name}


def naming_columns(found: Difference) -> Row:
    return {"contrast": found.design.name, "measure": found.measure, "analysis": found.analysis}


def _cell(label: str, group: object, level: str, value: float) -> Row:
    return {"subject": label, "group": group, "level": level or None, "value": value}


def _groups(design: Comparison) -> list[str | None]:
    if design.groups or design.moderator.groups:
        return list(design.group_names)
    return [f"{value:.12g}" if design.column else None for value in design.values]


def effect_columns(design: Comparison, fit: Any, k: int) -> Row:
    unit = np.prod([np.std(factor.values, ddof=1) for factor in design.slopes])
    size = fit.effect[k] * unit / fit.scale[k] if fit.scale[k] > 0 else np.nan
    return {
        "effect": fit.effect[k],
        "lower": fit.lower[k],
        "upper": fit.upper[k],
        "standardised": fit.cohens_f[k] if design.is_omnibus else size,
        "statistic": fit.statistic[k],
    }
