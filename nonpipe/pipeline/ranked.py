"""From a subject's couplings to its influencers, as the settings ask."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.influence import normalised_influence, rank_nodes
from nonpipe.brain.links import Links, choose_links
from nonpipe.brain.reliability import agreement
from nonpipe.non import Network, giant_curve, q_rand, rank
from nonpipe.pipeline import store

Fits = dict[str, list[Couplings]]


@dataclass(frozen=True)
class Ranked:
    """A subject's influencers.

    Attributes
    ----------
    k_in, k_out, ranks : of each node in the network from all trials; rank 0 is never removed
    r_ci : of each node; with resamples, the mean over their networks
    surrogate : the same for the surrogate; empty where significance is off
    split_half : agreement of R_CI between odd and even trials; NaN where reliability is off
    ci_curve, hda_curve, random_curve : G after 0, 1, 2… removals by each rule
    """

    k_in: np.ndarray
    k_out: np.ndarray
    ranks: np.ndarray
    r_ci: np.ndarray
    surrogate: np.ndarray
    split_half: float
    q_infl: float
    q_rand: float
    ci_curve: np.ndarray
    hda_curve: np.ndarray
    random_curve: np.ndarray


def load_controls(paths: Iterable[str]) -> Fits:
    """The fits in files of controls, by version of the trials."""
    fits: Fits = {}
    for path in paths:
        for name in store.names(path):
            fits.setdefault(name.partition("-")[0], []).append(store.load(path, Couplings, name))
    return fits


def rank_subject(
    links: Links, controls: Fits, modules: np.ndarray, settings: dict[str, Any], seed: int
) -> Ranked:
    network = Network.from_edges(links.pairs, modules)
    influence = settings["influence"]
    stop = influence["stop_fraction"]
    found = rank_nodes(network, influence["radius"], stop, influence["rank_by"], seed)
    r_ci = {"data": normalised_influence(found.ranks, settings["map"]["top_fraction"])}
    r_ci |= {name: mean_influence(fits, modules, settings, seed) for name, fits in controls.items()}
    hda = rank(network, "hda", stop_fraction=stop, reinsertion="none", seed=seed).removed
    return Ranked(
        k_in=network.k_in,
        k_out=network.k_out,
        ranks=found.ranks,
        r_ci=r_ci["data"],
        surrogate=r_ci.get("surrogate", np.empty(0)),
        split_half=agreement(r_ci["odd"], r_ci["even"]) if "odd" in r_ci else np.nan,
        q_infl=found.q_infl,
        q_rand=q_rand(network, stop, seed),
        ci_curve=giant_curve(network, found.order),
        hda_curve=giant_curve(network, hda),
        random_curve=giant_curve(network, np.random.default_rng(seed).permutation(len(modules))),
    )


def network_of(fit: Couplings, modules: np.ndarray, settings: dict[str, Any]) -> Network:
    return Network.from_edges(choose_links(fit, modules, **settings["network"]).pairs, modules)


def mean_influence(
    fits: Sequence[Couplings], modules: np.ndarray, settings: dict[str, Any], seed: int
) -> np.ndarray:
    """R_CI, averaged over the networks of some fits."""
    rule = {key: settings["influence"][key] for key in ("radius", "stop_fraction", "rank_by")}
    ranks = [
        rank_nodes(network_of(fit, modules, settings), **rule, seed=seed).ranks for fit in fits
    ]
    return np.mean(
        [normalised_influence(r, settings["map"]["top_fraction"]) for r in ranks], axis=0
    )
