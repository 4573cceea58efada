"""The descriptions of the comparisons' files and columns."""

from nonpipe.brain.measures import MEASURES, THRESHOLDS
from nonpipe.stats.permutation import ALPHA

SELECTION = (
    "A cluster is selected because its effect is large, so that effect is inflated, and its "
    "confidence interval is too optimistic. Use regions that were chosen beforehand to estimate "
    "an effect's size."
)
COMPARISON_DESCRIPTIONS = {
    "comparison_effect": (
        "The difference between two groups or levels, or the slope on a continuous variable, "
        "adjusted for the Covariates. The field Positive gives the direction of the effect. "
        "It is 0 where it was not tested."
    ),
    "comparison_t": "The effect over its robust standard error. It is NaN where it was not tested.",
    "comparison_F": "The F statistic for unequal variances. It is NaN where it was not tested.",
    "comparison_pfwe": "Two-sided, FWE-corrected p-value. It is 1 where it was not tested.",
    "comparisons": "The most significant location of each contrast, measure and analysis.",
    "comparison_clusters": f"Every location or cluster with a p_fwe below {ALPHA}. {SELECTION}",
    "comparison_values": (
        "Each subject's value in the whole brain, and in each significant cluster and influencer "
        "region."
    ),
    "comparison_networks": (
        "Each comparison in the whole brain, each network and each pair of them."
    ),
    "comparison_edges": (
        "The edges whose statistic exceeds participants.edge_threshold. A p-value is that of the "
        "whole subnetwork, and says nothing of a single edge."
    ),
    "comparison_sites": "Each row of the table of clusters, estimated without each site in turn.",
    "comparison_nuisances": "Whether head motion and the amount of data differ with each contrast.",
    "comparison_groups": "The subjects that were selected, excluded and tested, by group.",
    "comparison_parcels": "Each comparison in each parcel, whether or not it is significant.",
}
# What is compared, and its unit.
QUANTITIES = {
    ("voxels", "connectivity"): (
        "The correlation with nodes of other modules. A node's value is the mean over its pairs, "
        "each weighted by the fourth power of its effect.",
        "r",
    ),
    ("voxels", "influence"): ("The subject's R_CI, smoothed.", "R_CI"),
    ("voxels", "phase"): (
        "The latency of the mean response, from the group's. Higher is later.",
        "s",
    ),
    ("voxels", "amplitude"): ("The amplitude of the mean response, in % of the mean signal.", "%"),
    **{("parcels", name): (own.description, own.unit) for name, own in MEASURES.items()},
    **{("parcels", name): (description, "") for name, description in THRESHOLDS.items()},
}
_TEST = {
    "contrast": (
        "The compared column, the factor within subjects, or several with colons for their "
        "interaction. A level in brackets is tested against the reference."
    ),
    "measure": "The compared measure, such as influence or connectivity.",
    "analysis": "whole_brain, networks, network_pairs, parcels, edges or voxels.",
    "name": "Name of the parcel, network, pair or subnetwork, or the anatomical label of the peak.",
    "positive": "Meaning of a positive effect; n/a for an F test.",
    "observed": "The direction that was observed, in words.",
    "n_subjects": "Number of subjects in the test.",
    "effect": (
        "The adjusted difference, or the slope per unit; n/a for an F test. The unit is r or C for "
        "the connectivity, R_CI for the influence, s for the phase and % for the amplitude."
    ),
    "lower": "Lower end of the effect's 95% confidence interval, which is not corrected.",
    "upper": "Upper end of that confidence interval.",
    "standardised": (
        "The effect over the residual standard deviation (Cohen's d). A slope is first multiplied "
        "by the variable's standard deviation. For an F test it is Cohen's f."
    ),
    "statistic": "t, or F for a test of more than two groups or levels.",
    "p_fwe": (
        "Two-sided p-value, FWE-corrected within its measure and analysis. That of a cluster is "
        "the lowest of its voxels."
    ),
    "p_fwe_all": (
        "That p-value, FWE-corrected over all measures and analyses of the contrast. It is n/a for "
        "voxels, which are not part of that correction."
    ),
    "p_fwe_beyond": (
        "Two-sided p-value of an effect beyond that in the whole brain, FWE-corrected within its "
        f"measure and analysis. It is n/a unless the whole brain has a p_fwe below {ALPHA}."
    ),
    "q_fdr": "False discovery rate within its measure and analysis, estimated by permutation.",
    "cluster": "Number of the cluster in its test, starting at 1.",
    **{axis: "Position of the peak in mm." for axis in "xyz"},
}
COMPARISON_COLUMNS = {
    "comparisons": _TEST
    | {
        "n_significant": f"Number of locations with a p_fwe below {ALPHA}.",
        "n_significant_all": f"Number of locations with a p_fwe_all below {ALPHA}.",
        "n_tested": "Number of locations that were tested.",
        "n_positive": "Number of locations with a positive effect.",
        "n_beyond": f"Number of locations with a p_fwe_beyond below {ALPHA}.",
    },
    "comparison_networks": _TEST,
    "comparison_edges": _TEST
    | {
        "subnetwork": "Number of the edge's connected component, from the strongest.",
        "source": "Name of one parcel.",
        "target": "Name of the other parcel.",
    },
    "comparison_sites": _TEST | {"left_out": "The site whose subjects are left out."},
    "comparison_nuisances": _TEST
    | {
        "variable": "mean_fd in mm, usable_minutes or n_censored.",
        "group": "A group or level, or the lower or upper half of a continuous variable.",
        "mean": "Mean of the variable in that group.",
        "p": "Uncorrected p-value under the contrast's model. Motion enters by its logarithm.",
        "differs": f"yes if p is below {ALPHA}, or if one of two groups moves twice as much.",
        "adjusted": "yes if the variable is a covariate of the contrast.",
    },
    "comparison_groups": _TEST
    | {
        "group": "The group; all for a contrast without groups, and n/a where it is not known.",
        "n_subjects": "Number of its selected subjects that meet participants.where.",
        "n_high_motion": "Number that participants.max_mean_fd excludes.",
        "n_too_short": "Number that participants.min_minutes excludes, besides those.",
        "n_other": "Number that lack a value or a level, or whose data cannot be used.",
        "n_tested": "Number that were tested.",
    },
    "comparison_parcels": _TEST,
    "comparison_clusters": _TEST
    | {
        "size": (
            "Number of adjacent, significant voxels or of a subnetwork's edges, with the same "
            "sign. It is 1 for a parcel or a network."
        ),
    },
    "comparison_values": _TEST
    | {
        "kind": (
            "cluster, whole_brain, or influencer for a region that was not selected by a "
            "comparison."
        ),
        "cluster": "Number of the cluster, or of the influencer region.",
        "subject": "Subject label, without sub-.",
        "group": "The subject's value of the compared column.",
        "level": "The session, task or condition; n/a where the runs are pooled.",
        "value": "The subject's mean over the cluster or region, not adjusted for covariates.",
    },
}
