"""Whether the group network finds planted zones, against the number of subjects.

python benchmarks/validation/network_power.py LOCALIZER [FIGURE]

Each design has five studies of 24 subjects. A smaller study is the first subjects of one of those.
"""

import sys
from dataclasses import replace
from multiprocessing import Pool

import numpy as np
from designs import HARSH, HELD_OUT, REAL_NOISE
from scipy.spatial.distance import cdist
from subjects import records_of, row, settings, simulate, truth_of, with_networks

from nonpipe.errors import Excluded
from nonpipe.stages.network import connectivity, couplings, latencies, modules, ranking
from nonpipe.stages.network import regions as network_regions
from nonpipe.stages.network import voxels as group_response
from nonpipe.stages.summed import cohort, influence

DESIGNS = {"Harsh": HARSH, "Blocks": HELD_OUT["blocks"], "Fast": HELD_OUT["fast"]}
DESIGNS |= {"Real noise": REAL_NOISE}
SIZES, USUAL, STUDIES, DEGREES = (4, 8, 12, 16, 24), 16, 5, (4, 5, 6)


def study(name, seed, localizer):
    """The zones found at each of the `SIZES` and of the `DEGREES`, and further measures."""
    design = replace(DESIGNS[name], seed=seed)
    asked, real = (
        settings(evidence__significance=False),
        localizer if name == "Real noise" else None,
    )
    everyone = [
        records_of(simulate(design, number, real), asked, number, own_network=number < USUAL)
        for number in range(max(SIZES))
    ]
    zones, found, measures = truth_of(design).zones.ravel(), [], None
    for size in SIZES:
        records = {str(number): own for number, own in enumerate(everyone[:size])}
        try:
            response = group_response.run(records, asked.group_network.fdr)
            nodes = modules.run(response, asked.modules, asked.group_network.max_nodes)
        except Excluded:
            found.append(0)
            continue
        lags, correlations = latencies.run(response, nodes, records)
        test = connectivity.run(nodes, lags, 1000, seed)
        significant = test.p_values < 0.05
        found.append(len(set(zones[nodes.voxels[significant]]) - {0}))
        if size == USUAL:
            near = cdist(nodes.positions, response.space.world(np.flatnonzero(zones))).min(1) <= 7
            fit = couplings.run(correlations, asked.couplings, seed)
            rule = asked.influence, 0.15, asked.group_network.resamples, seed
            networks = {
                k_in: ranking.run(nodes, lags, fit, replace(asked.network, k_in=k_in), *rule)
                for k_in in DEGREES
            }
            network = networks[asked.network.k_in]
            # Ties are broken at random, so that the order of the nodes cannot help.
            top = np.lexsort((np.random.default_rng(0).random(len(near)), network.probability))[
                -30:
            ]
            own = with_networks(records)
            summed = influence.run(cohort.run(own, True), own, True, seed).reliability
            measures = significant.sum(), (significant & near).sum(), near[top].mean(), near.mean()
            measures += network.reliability, summed
            regions = [
                zones_with_a_region(zones, response, nodes, n, test) for n in networks.values()
            ]
    return found + regions, measures


def zones_with_a_region(zones, response, nodes, network, test):
    """How many zones lie within 7 mm of the peak of a significant influencer region."""
    peaks = network_regions.run(response, nodes, network, test, None, False).peaks
    peaks = peaks[(test.p_values[peaks] < 0.05) & (network.probability[peaks] >= 0.5)]
    planted = np.flatnonzero(zones)
    near = (cdist(nodes.positions[peaks], response.space.world(planted)) <= 7).any(axis=0)
    return len(set(zones[planted[near]]))


def draw(curves, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5, 3.2), dpi=130, layout="constrained")
    axes = figure.add_subplot(xlabel="Subjects", ylabel="Zones found (%)", xticks=SIZES)
    for (name, shares), mark in zip(curves.items(), "os^d", strict=True):
        axes.plot(SIZES, 100 * shares[: len(SIZES)], marker=mark, label=name)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path)


def spanned(values):
    return f"{np.mean(values):.2f} ({np.min(values):.2f} to {np.max(values):.2f})"


if __name__ == "__main__":
    jobs = [(name, 6000 + 10 * k + n) for k, name in enumerate(DESIGNS) for n in range(STUDIES)]
    with Pool() as pool:
        results = pool.starmap(study, [(*job, sys.argv[1]) for job in jobs], chunksize=1)
    counts = *SIZES, *(f"regions at k_in {k_in}" for k_in in DEGREES)
    row("design", *counts, "voxels near a zone", "top 30", "chance", "reliability", "summed CI")
    curves = {}
    for k, name in enumerate(DESIGNS):
        found, measures = map(np.array, zip(*results[k * STUDIES : (k + 1) * STUDIES], strict=True))
        curves[name], (significant, near, *shares) = found.mean(axis=0) / 3, measures.T
        voxels = f"{near.sum():.0f} of {significant.sum():.0f}"
        row(name, *found.sum(axis=0), voxels, *map(spanned, shares))
    for path in sys.argv[2:]:
        draw(curves, path)
