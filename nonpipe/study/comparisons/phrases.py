"""A comparison in words."""

import numpy as np

from nonpipe.study.comparisons.design import POOLED, Comparison


def summary(design: Comparison) -> str:
    """The design in a sentence."""
    values, within = design.values, design.within
    sizes = [f"{name} (n = {values.count(k)})" for k, name in enumerate(design.groups)]
    if not design.column:
        text = f"{within.formula} (n = {len(values)})"
    elif design.moderator.name:
        text = f"{_interaction(design)} (n = {len(values)})"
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
    if design.subgroup:
        text += f", among those with {design.subgroup}"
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
    between = _interacts(design, 1) if design.moderator.name else between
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
    if design.moderator.name:
        text = _interacts(design, effect)
    elif within.pair and design.groups and not design.is_omnibus:
        (before, after), (reference, group) = within.pair, design.pair
        return f"{_change(effect)} from {before} to {after} in {group} than in {reference}"
    elif design.is_omnibus:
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


def _change(effect: float) -> str:
    return "rises more or falls less" if effect > 0 else "falls more or rises less"


def _sides(design: Comparison) -> tuple[str, list[str]]:
    """The effect that an interaction compares, and the two groups between which it does so."""
    by, pair = design.moderator, list(design.pair) if design.groups else []
    if pair and by.groups:
        return f"from {by.groups[0]} to {by.groups[1]}", pair
    return (f"with {by.name}", pair) if pair else (f"with {design.column}", by.groups)


def _interaction(design: Comparison) -> str:
    change, groups = _sides(design)
    if design.is_omnibus or not groups:
        return f"the interaction of {design.column} and {design.moderator.name}"
    return f"the change {change}, in {groups[1]} minus {groups[0]}"


def _interacts(design: Comparison, effect: float) -> str:
    change, groups = _sides(design)
    if design.is_omnibus:
        return f"depends on {_interaction(design)}"
    if not groups:
        return f"{_change(effect)} {change} at higher {design.moderator.name}"
    return f"{_change(effect)} {change} in {groups[1]} than in {groups[0]}"
