"""A comparison in words."""

import numpy as np

from nonpipe.study.comparisons.design import POOLED, Comparison


def summary(design: Comparison) -> str:
    """The design in a sentence."""
    values, within = design.values, design.within
    sizes = [f"{name} (n = {values.count(k)})" for k, name in enumerate(design.groups)]
    if not design.column:
        text = f"{within.formula} (n = {len(values)})"
    elif len(sizes) > 2 and not design.group:
        text = f"any difference between {', '.join(sizes)}"
    elif sizes:
        text = f"{sizes[design.group or 1]} minus {sizes[0]}"
    else:
        text = f"the slope, from {min(values):g} to {max(values):g} (n = {len(values)})"
    if design.column and within.name:
        text += f", in {within.formula}"
    elif within.levels != [POOLED] and design.column:
        text += f", averaged over {' and '.join(within.levels)}"
    if design.covariates:
        text += f", adjusted for {', '.join(dict.fromkeys(design.covariates))}"
    if design.families:
        text += f", in {len({*design.families})} families"
    return f"{design.name}: {text}"


def positive(design: Comparison) -> str | None:
    """What an effect above 0 means. An F test has no direction."""
    within = design.within
    if design.is_omnibus:
        return None
    if not design.column:
        return " > ".join(reversed(within.pair)) if within.pair else f"{within.formula} > 0"
    between = f"increases with {design.column}"
    between = " > ".join(reversed(design.pair)) if design.groups else between
    return f"{between}, in {within.formula}" if within.name else between


def observed(design: Comparison, effect: float) -> str:
    """What was found, as the rest of a sentence whose subject is the measure."""
    within, higher = design.within, "higher" if effect > 0 else "lower"
    if not design.is_omnibus and not effect:
        return "does not differ"
    if not design.column:
        if within.pair:
            return f"is {higher} in {within.pair[1]} than in {within.pair[0]}"
        if design.is_omnibus:
            return f"differs between {', '.join(within.levels)}"
        return f"is {'above' if effect > 0 else 'below'} 0 in {within.formula}"
    if within.pair and design.groups and not design.is_omnibus:
        change = "rises more or falls less" if effect > 0 else "falls more or rises less"
        (before, after), (reference, group) = within.pair, design.pair
        return f"{change} from {before} to {after} in {group} than in {reference}"
    if design.is_omnibus:
        groups = design.pair if design.group else design.groups
        text = f"differs between {', '.join(groups)}" if groups else f"varies with {design.column}"
    elif design.groups:
        text = f"is {higher} in {design.pair[1]} than in {design.pair[0]}"
    else:
        text = f"{'increases' if effect > 0 else 'decreases'} with {design.column}"
    return f"{text}, in {within.formula}" if within.name else text


def covariate_ranges(design: Comparison) -> list[str]:
    """How each covariate was read."""
    ranges = []
    for name in dict.fromkeys(design.covariates):
        values = design.covariate_matrix[:, np.equal(design.covariates, name)]
        numeric = f"from {values.min():g} to {values.max():g}"
        kind = numeric if len(np.unique(values)) > 2 else f"{values.shape[1] + 1} categories"
        ranges.append(f"{name}: {kind}")
    return ranges
