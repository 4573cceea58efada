"""The comparisons of parcels as maps of the explorer."""

from nonpipe.report.comparisons.figures import adjusted, at_parcels, statistic_map
from nonpipe.report.comparisons.results import label_of
from nonpipe.report.parcels.explorer import Layer, Points, cells
from nonpipe.report.wording import fixed, p_value
from nonpipe.stages.comparisons.joint import ParcelDifference
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons import phrases


def comparison_layer(test: ParcelDifference, count: int) -> Layer:
    """`count` is the number of all parcels."""
    design, label, statistic = test.design, label_of(test.measure), statistic_map(test, count)
    symbol, positive = "F" if design.is_omnibus else "t", phrases.positive(design)
    columns = {"Effect": cells(at_parcels(test, test.estimate.effect, count))} if positive else {}
    columns[symbol] = cells(statistic, fixed)
    for heading, p in (("Corrected p", test.p_all), ("FDR q", test.q_values)):
        columns[heading] = cells(at_parcels(test, p, count), p_value)
    y_label = f"{label}, {design.within.formula}" if design.within.pair else label
    values = design.contrast[0] @ adjusted(design, test.values)
    slope = design.slopes[0] if design.slopes else None
    points = Points(
        labels=design.labels,
        values=at_parcels(test, values, count),
        y_label=f"{y_label}, adjusted" if design.covariates else y_label,
        x_label=slope.name if slope else "",
        x=slope.values if slope else [],
        groups=design.group_names,
    )
    caption = f"The {symbol} statistic of {label} by {design.name}, without a threshold. "
    caption += f"Positive values mean: {positive}. " if positive else ""
    return Layer(
        name=f"{design.name}: {label}",
        caption=f"{caption}Diamonds mark a corrected p below {ALPHA}.",
        label=symbol,
        values=statistic,
        signed=bool(positive),
        marked=test.members[test.p_all < ALPHA, 0].tolist(),
        columns=columns,
        points=None if design.within.weights[1:] else points,
    )
