"""The descriptions of the parcel analysis's files and columns."""

from nonpipe.stats.permutation import ALPHA

_INFLUENCE = "Collective influence (R_CI), averaged over the densities and the subjects."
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
        "Each measure of each parcel in each subject, averaged over the densities. It is n/a if "
        "the subject lacks the parcel."
    ),
    "parcel_edges": "The links that are most frequent in the subjects' networks.",
    "parcel_graph": "The parcels and their most frequent links, with the columns of both tables.",
    "parcel_subjects": "Inclusion status and quality measures of each subject.",
    "parcel_reliability": "Correlations over the parcels that show how far the maps hold.",
    "parcel_modules": "The modules of the parcels. Module 1 is the largest.",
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
        "lower": "Lower end of the influence's 95% bootstrap confidence interval.",
        "upper": "Upper end of that confidence interval.",
        "p_fwe": _P_MODULE,
        "excess": _EXCESS,
        "p_fwe_spatial": _P_SPATIAL,
    },
    "parcel_values": _SUBJECT | {"name": "Name of the parcel."},
    "parcel_edges": {
        "source": "Name of one parcel.",
        "target": "Name of the other parcel.",
        "kind": "intra for a link within a module, and inter for a link between modules.",
        "frequency": "Share of all subjects' networks, at all densities, that have the link.",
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
    },
    "parcel_reliability": {
        "map": "influence, excess, or surrogate for the influence in the surrogates.",
        "comparison": (
            "split_half: between two halves of the subjects, each with its own surrogates and its "
            "own modules from the data. surrogate: with the map of the surrogates. other_modules: "
            "with the map under the modules that OtherModules names."
        ),
        "r": "Pearson's correlation over the parcels, averaged over the splits.",
        "lowest": "Lowest correlation among the splits.",
        "highest": "Highest correlation among the splits.",
        "n_splits": "Number of random splits; n/a where all subjects are used together.",
    },
    "parcel_modules": {
        "index": "Number of the module, and its value in the map of the modules.",
        "name": "Name of the module.",
        "n_parcels": "Number of its parcels.",
        "influence": "Mean influence of its parcels.",
        "n_significant": f"Number of its parcels with a p_fwe below {ALPHA}.",
        "n_significant_spatial": f"Number of its parcels with a p_fwe_spatial below {ALPHA}.",
    },
}
