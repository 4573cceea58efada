"""The descriptions of the files and columns of the hub measures, the attacks and the lesions."""

CAUTION = (
    "These are the predictions of a network model, from the connectivity of intact brains. They "
    "are not clinical advice. In 914 patients with an acute stroke, the damage in the parcels of a "
    "healthy study hardly predicted the NIH Stroke Scale beyond the lesion's size (partial "
    "r = 0.07, 95% confidence interval 0.01 to 0.14). The influence of the lesioned parcels did "
    "not predict it (r = 0.02)."
)
_DAMAGE = "Share of the other nodes that the largest active cluster loses"
_CUT_OFF = "Share of the networks in which the node leaves the largest active cluster."

HUB_DESCRIPTIONS = {
    "hubs": "The correlation of the influence with each other hub measure, over the nodes.",
    "parcel_attack": (
        "Attacks on held-out subjects. The parcels are ranked in the other folds of the subjects, "
        "and removed in that order from each of the subject's networks."
    ),
    "lesions": f"The damage of each virtual lesion, against that of random lesions. {CAUTION}",
    "lesion_parcels": "The parcels that each lesion takes, and those that it cuts off.",
    "lesion_cutoff": f"{_CUT_OFF} It is 0 in the lesion itself. {CAUTION}",
}
HUB_TABLES = {
    "hubs": {"measure": "The hub measure.", "r": "Pearson's correlation with the influence."},
    "parcel_attack": {
        "ranking": "The measure that orders the parcels; ci is the influence.",
        "q": "Share of the parcels that has been removed.",
        "g": (
            "Largest active cluster as a share of all parcels, averaged over the densities and the "
            "subjects. A parcel also fails once all of its partners in other modules are removed."
        ),
        "se": "Standard error of g over the subjects.",
        "g_plain": "The same as g, but only the removed parcels fail.",
        "se_plain": "Standard error of g_plain over the subjects.",
    },
    "lesions": {
        "lesion": "Name of the lesion in the configuration.",
        "n_nodes": "Number of nodes that it takes.",
        "damage": f"{_DAMAGE}. For parcels, it is the mean over the densities and the subjects.",
        "expected": "Mean damage of random lesions of the same size and compactness.",
        "p": "Share of the random lesions that do at least as much damage; uncorrected.",
        "analysis": "parcels for the subjects' networks, and network for the group network.",
    },
    "lesion_parcels": {
        "lesion": "Name of the lesion in the configuration.",
        "name": "Name of the parcel.",
        "lesioned": "1 if the lesion takes the parcel, and otherwise 0.",
        "cut_off": _CUT_OFF,
    },
}
REGION_COLUMNS = {
    "damage": f"{_DAMAGE} in a lesion of 10 mm around the peak; n/a if the network is fragmented.",
    "persistence": (
        "Share of the values in sweep.k_in, sweep.k_out and sweep.radius at which the peak has an "
        "influencer probability of at least 0.5."
    ),
}
