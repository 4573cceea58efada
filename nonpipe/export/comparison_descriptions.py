"""The descriptions of the comparisons' files and columns."""

from nonpipe.brain.measures import MEASURES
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
    "comparisons": "The most significant voxel or parcel of each comparison.",
    "comparison_clusters": f"Every significant cluster of voxels or parcel. {SELECTION}",
    "comparison_values": "Each subject's value in each significant cluster and influencer region.",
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
}
_TEST = {
    "contrast": (
        "The compared column, the factor within subjects, or both with a colon for their "
        "interaction. A level in brackets is tested against the reference."
    ),
    "measure": "The compared measure, such as influence or connectivity.",
    "analysis": "voxels or parcels.",
    "name": "Name of the parcel, or the anatomical label of the peak.",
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
    "p_fwe": "Two-sided, FWE-corrected p-value. That of a cluster is the lowest of its voxels.",
    **{axis: "Position of the peak in mm." for axis in "xyz"},
}
COMPARISON_COLUMNS = {
    "comparisons": _TEST
    | {"n_significant": f"Number of voxels or parcels with an FWE-corrected p below {ALPHA}."},
    "comparison_parcels": _TEST,
    "comparison_clusters": _TEST
    | {
        "cluster": "Number of the cluster in its test, starting at 1.",
        "size": "Number of adjacent, significant voxels with the same sign; 1 for a parcel.",
    },
    "comparison_values": _TEST
    | {
        "kind": "cluster, or influencer for a region that was not selected by a comparison.",
        "cluster": "Number of the cluster, or of the influencer region.",
        "subject": "Subject label, without sub-.",
        "group": "The subject's value of the compared column.",
        "level": "The session, task or condition; n/a where the runs are pooled.",
        "value": "The subject's mean over the cluster or region, not adjusted for covariates.",
    },
}
