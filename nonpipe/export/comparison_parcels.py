"""The rows that only the comparisons of parcels have."""

from collections.abc import Iterator

import numpy as np

from nonpipe.export.comparison_tables import Row, effect_columns, mean_columns, naming_columns
from nonpipe.stages.comparisons.joint import ParcelDifference
from nonpipe.stages.comparisons.scales import PARCELS
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons.design import Comparison
from nonpipe.study.comparisons.records import GroupSize, Nuisance
from nonpipe.study.parcels.records import Parcels


def places(found: ParcelDifference, parcels: Parcels) -> list[Row]:
    """The columns that locate the test's peak, and then each cluster's."""
    rows = []
    for peak in (found.peak, *found.clusters.peaks):
        ends, position = found.members[peak], [None] * 3
        if found.analysis == PARCELS and parcels.positions:
            position = np.round(parcels.positions[ends[0]], 1).tolist()
        name = found.names[peak] if found.names else " – ".join(parcels.names[k] for k in ends)
        rows.append(dict(zip("xyz", position, strict=True)) | {"name": name})
    return rows


def peak_columns(found: ParcelDifference) -> Row:
    """Those that follow the columns of every comparison."""
    fit, peak = found.estimate, found.peak
    sizes = effect_columns(found.design, fit, peak)
    is_beyond_tested = np.isfinite(found.p_beyond).any()
    return {
        "p_fwe_all": found.p_all[peak],
        "n_significant_all": np.count_nonzero(found.p_all < ALPHA),
        "n_tested": len(found.p_all),
        "n_positive": None if found.design.is_omnibus else np.count_nonzero(fit.effect > 0),
        "n_beyond": np.count_nonzero(found.p_beyond < ALPHA) if is_beyond_tested else None,
        **{name: sizes[name] for name in ("lower", "upper", "standardised")},
    }


def location_rows(found: ParcelDifference) -> Iterator[Row]:
    """One for each parcel, network or pair of networks, or for the whole brain."""
    design = found.design
    for k, name in enumerate(found.names):
        yield (
            naming_columns(found)
            | {"name": name, "n_subjects": len(design.labels)}
            | effect_columns(design, found.estimate, k)
            | {"p_fwe": found.p_values[k], "p_fwe_all": found.p_all[k]}
            | {"q_fdr": found.q_values[k], "p_fwe_beyond": found.p_beyond[k]}
            | ({} if found.analysis == PARCELS else mean_columns(design, found.values[..., k]))
        )


def edge_rows(found: ParcelDifference, names: list[str]) -> Iterator[Row]:
    """Those above the threshold, from the strongest subnetwork."""
    above = np.flatnonzero(found.components)
    for k in above[np.argsort(found.components[above], kind="stable")]:
        first, second = found.members[k]
        yield (
            {"contrast": found.design.name, "subnetwork": found.components[k]}
            | {"source": names[first], "target": names[second]}
            | effect_columns(found.design, found.estimate, k)
            | {"p_fwe": found.p_values[k], "p_fwe_all": found.p_all[k]}
        )


def site_rows(found: ParcelDifference) -> Iterator[Row]:
    for k, name in enumerate(found.clusters.names):
        for site, fit in zip(found.sites, found.without_site, strict=False):
            sizes = effect_columns(found.design, fit, k)
            yield naming_columns(found) | {"cluster": k + 1, "name": name, "left_out": site} | sizes


def nuisance_rows(nuisances: list[Nuisance]) -> Iterator[Row]:
    for own in nuisances:
        for group, mean in own.means.items():
            yield {
                "contrast": own.contrast,
                "variable": own.variable,
                "group": group,
                "mean": mean,
                "n_subjects": own.n_subjects,
                "p": own.p,
                "differs": "yes" if own.differs else "no",
                "adjusted": "yes" if own.is_adjusted else "no",
            }


def group_rows(sizes: list[GroupSize], designs: dict[str, Comparison]) -> Iterator[Row]:
    """`designs` are those that were tested, by their names."""
    for own in sizes:
        tested = 0
        if (design := designs.get(own.contrast)) and not design.groups:
            tested = len(design.labels)
        elif design and own.group in design.groups:
            tested = design.values.count(design.groups.index(own.group))
        yield {
            "contrast": own.contrast,
            "group": own.group or None,
            "n_subjects": own.n_subjects,
            "n_high_motion": own.n_moving,
            "n_too_short": own.n_short,
            "n_other": own.n_subjects - own.n_moving - own.n_short - tested,
            "n_tested": tested,
        }
