"""The description of each published file and column, for the sidecars."""

from nonpipe.brain.measures import HUB_MEASURES, MEASURES
from nonpipe.export.comparison_descriptions import COMPARISON_COLUMNS, COMPARISON_DESCRIPTIONS
from nonpipe.export.hub_descriptions import (
    HUB_DESCRIPTIONS,
    HUB_TABLES,
    REGION_COLUMNS,
)
from nonpipe.export.parcel_descriptions import PARCEL_COLUMNS, PARCEL_DESCRIPTIONS
from nonpipe.stats.permutation import ALPHA

FILES = {
    "phase": "Mean time from a trial's onset to the peak of the response, in [0, period).",
    "filter": "Voxels that peak in the expected response range and respond to the task.",
    "modules": "Module label of each node. Module 1 is the largest, and 0 is outside the modules.",
    "nodes": "The nodes of the network of networks, one voxel each.",
    "edges": "The links of the network of networks.",
    "influence": (
        "Normalised collective influence, R_CI. It is 1 for the top influencer, and decreases "
        "linearly with rank to 0 beyond map.top_fraction of the nodes."
    ),
    "connector": (
        "Connector strength minus that of the surrogate, smoothed. A node's strength is the sum of "
        "its couplings to other modules, divided by the mean of that sum across nodes."
    ),
    "group_connector": "The sum of the subjects' connector maps.",
    "group_connector_pfwe": (
        "FWE-corrected p-value of the connector map, from a sign-flip permutation test."
    ),
    "group_influence": "The summed CI map: the sum of R_CI over subjects.",
    "group_excess": (
        "Excess influence: R_CI minus that of the surrogate, smoothed and summed over subjects."
    ),
    "group_pfwe": (
        "FWE-corrected p-value of the excess influence, from a sign-flip permutation test. It is 1 "
        "outside the modules."
    ),
    "group_modules": "Modules matched across subjects. Each voxel has its most frequent label.",
    "subjects": "Inclusion status, network statistics and quality measures of each subject.",
    "regions": "The peaks of the summed CI map, at least 12 mm apart.",
    "reliability": "Split-half reliability of the group maps across subjects.",
    "reduced": (
        "The network reduced to its top influencers. Each influencer represents the nodes of its "
        "module that lie nearest to it. An edge's weight is the number of links between two such "
        "sets."
    ),
    "peak": "Mean time to peak in one condition, in seconds.",
    "amplitude": "Amplitude of one condition's mean sinusoid, in % of the voxel's mean signal.",
    "contrast_effect": "Weighted sum of the conditions, averaged over subjects, in seconds or %.",
    "contrast_t": "One-sample t statistic of the contrast across subjects; NaN where untested.",
    "contrast_pfwe": (
        "Two-sided, FWE-corrected p-value of the contrast. It is 1 in untested voxels."
    ),
    "contrasts": "The peak voxel of each contrast.",
    "sweep": "Sensitivity of the summed CI map to each setting, and to simpler rankings than CI.",
    "variant": "The summed CI map with one setting changed, or with a simpler ranking than CI.",
    "network_modules": (
        "Module labels of the group network. Module 1 is the largest, and 0 is outside the modules."
    ),
    "network_nodes": "The nodes of the group network, one voxel each.",
    "network_edges": "The links of the group network.",
    "network_graph": "The group network as a graph, with the columns of its node and edge tables.",
    "network_regions": (
        "The peaks of the influencer probability, at least 12 mm apart. Peaks with significant "
        "connectivity are listed first."
    ),
    "network_connectivity": (
        "Between-module connectivity: the sum of max(r, 0)^4 over the nodes of other modules that "
        "lie at least LeastDistance mm away. r is the correlation of two nodes' residual response "
        "latencies across trials, averaged over subjects."
    ),
    "network_pfwe": (
        "FWE-corrected p-value of the between-module connectivity, from a sign-flip permutation "
        "test. It is 1 outside the modules."
    ),
    "network_influence": (
        "R_CI in the group network. It is 1 for the top influencer, and decreases with rank to 0."
    ),
    "network_probability": (
        "Influencer probability: the proportion of bootstrap resamples of the subjects in which "
        "one of the top 2% of the nodes lies within Radius mm. SplitHalf is the map's split-half "
        "reliability across subjects (r). Interpret the map only where the connectivity is "
        "significant."
    ),
}
# The descriptions that differ when the phase is measured against the predicted response.
_PREDICTED = {
    "phase": (
        "Mean response latency relative to the predicted response. It lies within half an "
        "effective period of 0."
    ),
    "peak": "Response latency in one condition, in seconds after the predicted response.",
    "amplitude": (
        "Height of one condition's response to an event of the task's median duration, in % of "
        "the voxel's mean signal."
    ),
}
_ORIGINS = {"sinusoid": "the trial's onset", "predicted": "the predicted response"}


def timed(kind: str, reference: str) -> dict[str, str]:
    """A sidecar's fields for a map that depends on the reference of the phase."""
    facts = {"Description": (_PREDICTED if reference == "predicted" else FILES)[kind]}
    units = {"Units": "%"} if kind == "amplitude" else {"Units": "s", "Origin": _ORIGINS[reference]}
    return facts | {"Reference": reference} | units


_MM = "in mm, in the space of the images"
# Any table that gives a location has these too.
ON_A_SURFACE = {
    "structure": "The hemisphere or the subcortical structure, by its name in CIFTI.",
    "vertex": "The vertex in its hemisphere's mesh, from 0; n/a in the subcortex.",
}
COLUMNS = {
    "modules": {
        "index": "The module's value in the image.",
        "name": "The module's name.",
        "n_voxels": "Number of nodes in the module.",
        "n_voxels_uncut": "Number of voxels before modules.max_voxels and modules.gap are applied.",
        "k_in": "Mean within-module degree.",
        "k_out": "Mean between-module degree.",
        "z_threshold": "Lowest z-score among the module's within-module links.",
    },
    "nodes": {
        "node": "Zero-based index of the node.",
        "module": "Module of the node.",
        **{axis: "Zero-based voxel index in the subject's maps." for axis in "ijk"},
        **{axis: f"Position of the node {_MM}." for axis in "xyz"},
        "k_in": "Within-module degree.",
        "k_out": "Between-module degree.",
        "rank": "Influencer rank, starting at 1; n/a if the node was never removed.",
        "r_ci": "Normalised collective influence, from 0 to 1.",
        "connector": "Value of the connector map at the node; n/a without a surrogate.",
    },
    "edges": {
        "source": "The lower-numbered node.",
        "target": "The higher-numbered node.",
        "kind": "intra for a link within a module, and inter for a link between modules.",
        "coupling": "The maximum-entropy coupling J; 0 for a link added only to reach k_in.",
        "z": "The coupling's z-score among all pairs of nodes.",
    },
    "subjects": {
        "subject": "Subject label, without sub-.",
        "status": "ok or excluded.",
        "reason": "Reason for exclusion.",
        "n_trials": (
            "Number of complete trials, or of windows in a non-periodic design, over all runs."
        ),
        "n_nodes": "Number of nodes in the subject's network.",
        "k_in": "Mean within-module degree.",
        "k_out": "Mean between-module degree.",
        "q_infl": "Smallest fraction of inputs found whose removal fragments the network.",
        "q_rand": "Fraction of inputs whose random removal fragments the network.",
        "split_half": (
            "Split-half reliability of R_CI: its correlation across nodes between odd and even "
            "trials."
        ),
        "module_dice": "Mean Dice coefficient between the modules from odd and from even trials.",
        "mean_fd": "Mean framewise displacement in mm, if the confounds include it.",
    },
    "group_modules": {
        "index": "The module's value in the image.",
        "name": "The module's name.",
        "n_subjects": "Number of subjects that have the module.",
        "n_voxels": "Mean number of nodes in those subjects.",
        **{axis: f"Centre of the module {_MM}." for axis in "xyz"},
        "node_share": "The module's fraction of all subjects' nodes.",
        "influence_share": "The module's fraction of the summed R_CI.",
    },
    "regions": {
        "region": "Region number, starting at 1.",
        "name": "Label of the peak in report.atlas, modules.atlas or (in MNI space) the AAL atlas.",
        "module": "Module of the peak, as matched across subjects.",
        **{axis: f"Position of the peak {_MM}." for axis in "xyz"},
        "r_ci": "R_CI at the peak, summed over subjects.",
        "n_subjects": "Number of subjects with R_CI above 0 at the peak.",
        "p_fwe": "Lowest FWE-corrected p-value of the excess influence within 6 mm of the peak.",
    },
    "reliability": {
        "map": "influence, excess or connector.",
        "between_subjects": "Split-half reliability across subjects (r), averaged over 100 splits.",
        "n_voxels": (
            "Number of voxels compared: those that are a node in at least half of the subjects."
        ),
    },
    "contrasts": {
        "contrast": "Name of the contrast in the configuration.",
        "measure": "phase or amplitude.",
        "n_significant": f"Number of voxels with an FWE-corrected p below {ALPHA}.",
        "t": "The t statistic at the peak voxel, where its absolute value is largest.",
        "p_fwe": "FWE-corrected p-value at the peak voxel.",
        **{axis: f"Position of the peak voxel {_MM}." for axis in "xyz"},
    },
    "sweep": {
        "setting": "The setting that was changed, or ranking for a simpler rule than CI.",
        "value": "Value of the setting.",
        "correlation": (
            "Correlation with the main summed CI map, over the voxels that are a node in at least "
            "half of the subjects."
        ),
        "subject_correlation": (
            "Correlation with each subject's main R_CI across its nodes, averaged over subjects."
        ),
    },
    "network_regions": {
        "region": "Region number, starting at 1.",
        "name": "Label of the peak in report.atlas, modules.atlas or (in MNI space) the AAL atlas.",
        "module": "Module of the peak.",
        **{axis: f"Position of the peak {_MM}." for axis in "xyz"},
        "probability": "Influencer probability at the peak.",
        "connectivity": "Between-module connectivity at the peak.",
        "p_fwe": "FWE-corrected p-value of the connectivity at the peak.",
        "split_half": (
            "Split-half probability: the lower of the peak's probabilities in the two halves of "
            "the sample, averaged over four splits."
        ),
    },
}
for _table in ("nodes", "regions", "network_regions"):
    COLUMNS[_table]["tissue"] = "Tissue in the MNI template; n/a in other spaces and on surfaces."
COLUMNS["modules"]["grey_matter"] = "Share of its nodes in the grey matter of the MNI template."
COLUMNS["network_modules"] = COLUMNS["modules"] | {
    "n_voxels_uncut": "Number of voxels before the node limits and modules.gap are applied.",
    "location": "Anatomical label of the module's most central node.",
    **{axis: f"Centre of the module {_MM}." for axis in "xyz"},
    "n_significant": f"Number of nodes with significant connectivity (p < {ALPHA}, FWE-corrected).",
    "p_fwe": "Lowest FWE-corrected p-value among the module's nodes.",
}
COLUMNS["network_nodes"] = COLUMNS["nodes"] | {
    **{axis: "Zero-based voxel index in the group network's maps." for axis in "ijk"},
    "connector": "Sum of the subjects' connector maps at the node; n/a without surrogates.",
    "connectivity": "Between-module connectivity of the node.",
    "p_fwe": "FWE-corrected p-value of the connectivity.",
    "probability": "Influencer probability at the node.",
}
COLUMNS["network_edges"] = COLUMNS["edges"] | {
    "coupling": "Maximum-entropy coupling J of a within-module link, from all subjects' trials.",
    "r": "Residual correlation of a between-module link, averaged over subjects.",
}
FILES |= PARCEL_DESCRIPTIONS | COMPARISON_DESCRIPTIONS | HUB_DESCRIPTIONS
COLUMNS |= PARCEL_COLUMNS | COMPARISON_COLUMNS | HUB_TABLES
COLUMNS["network_regions"] |= REGION_COLUMNS
COLUMNS["parcel_values"] |= {name: measure.description for name, measure in MEASURES.items()}
for _table in ("network_nodes", "parcel_nodes"):
    COLUMNS[_table] |= {name: MEASURES[name].description for name in HUB_MEASURES}
