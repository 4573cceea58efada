"""The descriptions of the parcel analysis's files and columns."""

from nonpipe.brain.measures import THRESHOLDS
from nonpipe.stats.permutation import ALPHA

_INFLUENCE = (
    "Collective influence (R_CI), averaged over each subject's networks and over the subjects."
)
_P_MODULE = (
    "One-sided, FWE-corrected p-value that the parcel's influence exceeds that of the other "
    "parcels of its module, from permutations within the modules."
)
_EXCESS = (
    "Influence minus that of surrogates, in which the group's mean phase correlation is replaced "
    "by what modules, distance and the parcels' noise predict."
)
_P_SPATIAL = "One-sided, FWE-corrected p-value of the excess."
_ELSEWHERE = " It is 1 outside the parcels, and where a parcel was not tested."

PARCEL_DESCRIPTIONS = {
    "parcel_matrix": (
        "The phase correlation between parcels: the mean over volumes of the cosine of their phase "
        "difference. It is n/a for a parcel that the subject lacks."
    ),
    "parcel_weights": (
        "The weights of the direct links between parcels, averaged over both directions. They are "
        "n/a for a parcel that the subject lacks."
    ),
    "parcel_nodes": "The influence of each parcel in the group, with its interval and its tests.",
    "parcel_values": (
        "Each measure of each parcel in each subject. The influence is averaged over all of its "
        "networks, and a hub measure over an eighth of them. It is n/a if the subject lacks "
        "the parcel."
    ),
    "parcel_edges": "The links that are most frequent in the subjects' networks.",
    "parcel_graph": "The parcels and their most frequent links, with the columns of both tables.",
    "parcel_subjects": "Inclusion status and quality measures of each subject.",
    "parcel_sites": "The agreement of each site's map of influence with the other sites'.",
    "parcel_site_maps": "The mean influence of each parcel at each site.",
    "parcel_reliability": "Correlations that show how far the maps hold.",
    "parcel_modules": "The modules that describe the result. Module 1 is the largest.",
    "parcel_scalars": "The columns of the table of nodes that Maps names, as CIFTI parcels.",
    "parcel_influence": _INFLUENCE,
    "parcel_pfwe": _P_MODULE + _ELSEWHERE,
    "parcel_excess": _EXCESS,
    "parcel_spatial_pfwe": _P_SPATIAL + _ELSEWHERE,
}
_SUBJECT = {"subject": "Subject label, without sub-."}
PARCEL_COLUMNS = {
    "parcel_nodes": {
        "index": "The parcel's value in the atlas.",
        "name": "Name of the parcel.",
        "module": "Name of its module.",
        **{axis: "Centre of the parcel in mm; n/a if it is not known." for axis in "xyz"},
        "n_subjects": "Number of subjects that have the parcel.",
        "influence": _INFLUENCE,
        "lower": (
            "Lower end of the influence's 95% confidence interval. It is a bootstrap over the "
            "subjects, or a single subject's own interval."
        ),
        "upper": "Upper end of that confidence interval.",
        "p_fwe": _P_MODULE,
        "excess": _EXCESS,
        "p_fwe_spatial": _P_SPATIAL,
        "persistence": (
            "Share of the variants in the table of reliability in which the parcel is among the "
            "top influencers, as map.top_fraction defines them."
        ),
        "region": (
            "The region of RegionAtlas that covers most of the parcel, or of a sphere around its "
            "centre if it has no image. It is n/a outside MNI space, unless report.atlas is set."
        ),
    },
    "parcel_values": _SUBJECT
    | {
        "name": "Name of the parcel.",
        "lower": (
            "Lower end of the 95% confidence interval of the subject's influence, from the "
            "difference between two halves of its volumes, or between two draws from its matrix."
        ),
        "upper": "Upper end of that confidence interval.",
    },
    "parcel_edges": {
        "source": "Name of one parcel.",
        "target": "Name of the other parcel.",
        "kind": "intra for a link within a module, and inter for a link between modules.",
        "frequency": "Share of a subject's networks that have the link, averaged over subjects.",
        "correlation": "The two parcels' phase correlation or weight, averaged over subjects.",
    },
    "parcel_subjects": _SUBJECT
    | {
        "status": "ok or excluded.",
        "reason": "Reason for exclusion.",
        "n_runs": "Number of runs.",
        "n_volumes": "Number of volumes that were used.",
        "n_censored": "Number of volumes that were censored.",
        "degrees_of_freedom": "Degrees of freedom in the band, after censoring and regression.",
        "n_parcels": "Number of parcels that the subject has.",
        "mean_fd": "Mean framewise displacement in mm.",
        "mean_correlation": "Mean phase correlation, or mean weight, between all parcels.",
        "similarity": "Correlation of the subject's matrix with the mean of the others' matrices.",
        "n_resamples": "Number of resamples of its data.",
        "reliability": (
            "Correlation between its influence in the first and in the second half of its volumes. "
            "It is n/a for matrices."
        ),
        **{name: f"{text} It is the mean over its networks." for name, text in THRESHOLDS.items()},
    },
    "parcel_sites": {
        "site": "Name of the site.",
        "n_subjects": "Number of its subjects that have a map.",
        "r_others": "Correlation of its map with that of all other subjects.",
        "r_expected": "Mean of that correlation in 40 random sets of as many subjects.",
        "r_lowest": "Lowest correlation in those sets. By chance, one site in 41 is below it.",
        "r_left_out": "Correlation of the map without this site with the map of all subjects.",
    },
    "parcel_site_maps": {
        "site": "Name of the site.",
        "name": "Name of the parcel.",
        "influence": _INFLUENCE,
    },
    "parcel_reliability": {
        "map": (
            "influence, excess or surrogate for those maps of the group. subject for each "
            "subject's own map. differences for each parcel's influence across the subjects. "
            "q_infl and q_rand for those thresholds across the subjects."
        ),
        "comparison": (
            "split_half: between two halves of the subjects, or for the last four maps, "
            "between two halves of each subject's volumes. surrogate: with the map of the "
            "surrogates. mean_correlation: with each parcel's mean value in the matrices. The "
            "others are variants of the analysis. other_modules: under the modules that "
            "OtherModules names. coarse_modules and fine_modules: under the ensemble's "
            "partitions with k of 4 to 6 and of 8 to 10. "
            "sparse_networks and dense_networks: at the lowest and the "
            "highest third of the densities. global_signal: after regressing out the parcels' mean "
            "signal. other_band: in sweep.band."
        ),
        "r": "Pearson's correlation, averaged over the splits, the subjects or the parcels.",
        "lowest": "Lowest of those correlations.",
        "highest": "Highest of those correlations.",
        "n_splits": "Number of splits; n/a where all data are used together.",
    },
    "parcel_modules": {
        "index": "Number of the module, and its value in the map of the modules.",
        "name": "Name of the module.",
        "n_parcels": "Number of its parcels that are ranked.",
        "influence": "Mean influence of its parcels.",
        "n_significant": f"Number of its parcels with a p_fwe below {ALPHA}.",
        "n_significant_spatial": f"Number of its parcels with a p_fwe_spatial below {ALPHA}.",
    },
}
