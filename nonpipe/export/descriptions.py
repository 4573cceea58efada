"""The description of each published file and column, for the sidecars."""

FILES = {
    "phase": "Mean time from a trial's onset to the peak of the response, in [0, period).",
    "filter": "Voxels that peak in the expected response range, and respond to the task.",
    "modules": "The module of each node: 1 is the largest, and 0 is none.",
    "nodes": "The nodes of the network of networks, one voxel each.",
    "edges": "The links of the network of networks.",
    "influence": "R_CI: 1 for the top influencer, falling to 0 past map.top_fraction of the nodes.",
    "connector": (
        "Connector strength less that of the surrogate, smoothed. A node's strength is the sum of "
        "its couplings to other modules, over the mean of that sum among the nodes."
    ),
    "group_connector": "The sum of the subjects' connector maps.",
    "group_connector_pfwe": "Family-wise corrected p-value of the connector map.",
    "group_influence": "The collective influence map: the sum of R_CI over subjects.",
    "group_excess": "R_CI less that of the surrogate, smoothed and summed over subjects.",
    "group_pfwe": "Family-wise corrected p-value of the excess; 1 outside the modules.",
    "group_modules": "Modules matched across subjects; each voxel has its commonest.",
    "subjects": "What became of each subject.",
    "regions": "The peaks of the collective influence map, at least 12 mm apart.",
    "reliability": "How well the group's maps agree between halves of the subjects.",
    "reduced": (
        "The network reduced to its top influencers. Each stands for the nodes of its module that "
        "lie nearest to it, and an edge's weight counts the links between two such sets."
    ),
    "peak": "Mean time to peak in one condition, in seconds.",
    "amplitude": "Amplitude of one condition's mean sinusoid, in % of the voxel's mean signal.",
    "contrast_effect": "Weighted sum of the conditions, averaged over subjects: seconds or %.",
    "contrast_t": "One-sample t of the contrast, over subjects.",
    "contrast_pfwe": "Two-sided p-value of the contrast, corrected over voxels; 1 where untested.",
    "contrasts": "The strongest voxel of each contrast.",
    "sweep": "How the group map changes with one setting, or with a simpler ranking.",
    "variant": "The group map under one other setting, or one simpler ranking.",
    "network_modules": "The modules of the group network: 1 is the largest, and 0 is none.",
    "network_nodes": "The nodes of the group network, one voxel each.",
    "network_edges": "The links of the group network.",
    "network_graph": "The group's network of networks, with the columns of its nodes and edges.",
    "network_regions": (
        "The peaks of the influencer probability, at least 12 mm apart. Those among the voxels of "
        "significant connectivity come first."
    ),
    "network_connectivity": (
        "Between-module connectivity: the sum of max(r, 0)^4 over the nodes of other modules that "
        "lie at least LeastDistance mm away. r correlates two nodes' residual lags across trials, "
        "and is averaged over subjects."
    ),
    "network_pfwe": "FWE-corrected p-value of the connectivity; 1 outside the modules.",
    "network_influence": "R_CI in the group network: 1 for the top influencer, and falling to 0.",
    "network_probability": (
        "Influencer probability: the share of bootstrap resamples of the subjects in which one of "
        "the top 2% of the nodes lies within Radius mm. SplitHalf is its correlation between "
        "halves of the subjects. It is a finding only where the connectivity is significant."
    ),
    "comparison_effect": (
        "The difference between two groups, or the slope on a continuous variable, adjusted for "
        "the Covariates. Positive says what a value above 0 means."
    ),
    "comparison_pfwe": "Two-sided, FWE-corrected p-value of the effect; 1 where it is not tested.",
    "comparisons": "The most significant voxel of each comparison between subjects.",
}
# What is compared between subjects, and its unit.
COMPARED = {
    "connectivity": (
        "The correlation with nodes of other modules. A node's effect is the mean of its pairs' "
        "effects, each weighted by its fourth power.",
        "r",
    ),
    "influence": ("The subject's own R_CI, smoothed.", "R_CI"),
    "phase": ("The latency of the mean response; a higher value is later.", "s"),
    "amplitude": ("The amplitude of the mean response, in % of the voxel's mean signal.", "%"),
}
# What some of them are where the reference of the phase is the predicted response.
_PREDICTED = {
    "phase": "Mean lag behind the predicted response, within half an effective period of 0.",
    "peak": "Lag behind the predicted response in one condition, in seconds.",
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
        "n_voxels": "Its number of nodes.",
        "n_voxels_uncut": "Its voxels before modules.max_voxels and modules.gap apply.",
        "k_in": "Mean number of a node's links inside the module.",
        "k_out": "Mean number of a node's links to other modules.",
        "z_threshold": "The lowest z-score among the links inside it.",
    },
    "nodes": {
        "node": "The node's number, from 0.",
        "module": "Its module.",
        **{axis: "Its voxel's index in the subject's maps, from 0." for axis in "ijk"},
        **{axis: f"Its voxel's position {_MM}." for axis in "xyz"},
        "k_in": "Its links inside its module.",
        "k_out": "Its links to other modules.",
        "rank": "Its rank as an influencer, from 1; n/a if it was never removed.",
        "r_ci": "Its normalised influence, from 0 to 1.",
        "connector": "The connector map at its voxel; n/a without a surrogate.",
    },
    "edges": {
        "source": "The lower-numbered node.",
        "target": "The higher-numbered node.",
        "kind": "intra inside a module, inter between two.",
        "coupling": "The maximum-entropy coupling J; 0 for a link that only makes up k_in.",
        "z": "The coupling's z-score among all pairs of nodes.",
    },
    "subjects": {
        "subject": "The label, without sub-.",
        "status": "ok or excluded.",
        "reason": "Why it was excluded.",
        "n_trials": "Whole trials, or windows of the predicted response, over all runs.",
        "n_nodes": "Nodes in its network.",
        "k_in": "Mean number of a node's links inside its module.",
        "k_out": "Mean number of a node's links to other modules.",
        "q_infl": "The least share of inputs found whose loss breaks the network.",
        "q_rand": "The share of inputs whose loss at random breaks it.",
        "split_half": "Correlation of R_CI over the nodes, between odd and even trials.",
        "module_dice": "Mean Dice of the modules found in odd and in even trials.",
        "mean_fd": "Mean framewise displacement in mm, where the confounds give it.",
    },
    "group_modules": {
        "index": "The module's value in the image.",
        "name": "The module's name.",
        "n_subjects": "Subjects that show it.",
        "n_voxels": "Its mean number of nodes in those subjects.",
        **{axis: f"Its centre {_MM}." for axis in "xyz"},
        "node_share": "Its share of all subjects' nodes.",
        "influence_share": "Its share of all subjects' R_CI.",
    },
    "regions": {
        "region": "Its place in the list, from 1.",
        "name": "Its peak's name in report.atlas, modules.atlas or, in MNI space, the AAL atlas.",
        "module": "The group module of its peak.",
        **{axis: f"Its peak's position {_MM}." for axis in "xyz"},
        "r_ci": "R_CI at its peak, summed over subjects.",
        "n_subjects": "Subjects whose R_CI is above 0 at its peak.",
        "p_fwe": "The lowest corrected p-value of the excess within 6 mm of its peak.",
    },
    "reliability": {
        "map": "influence, excess or connector.",
        "between_subjects": "Correlation between two halves of the subjects; mean of 100 splits.",
        "n_voxels": "The voxels compared: those that are a node in at least half of the subjects.",
    },
    "contrasts": {
        "contrast": "Its name in the config.",
        "measure": "phase or amplitude.",
        "n_significant": "Voxels with a corrected p below 0.05.",
        "t": "The t furthest from 0.",
        "p_fwe": "That voxel's corrected p-value.",
        **{axis: f"That voxel's position {_MM}." for axis in "xyz"},
    },
    "sweep": {
        "setting": "The setting that was changed, or ranking for a simpler rule than CI.",
        "value": "Its value.",
        "correlation": "With the main group map, over voxels that are a node in half the subjects.",
        "subject_correlation": "With each subject's own R_CI over its nodes, averaged.",
    },
    "network_regions": {
        "region": "Its place in the list, from 1.",
        "name": "Its peak's name in report.atlas, modules.atlas or, in MNI space, the AAL atlas.",
        "module": "The module of its peak.",
        **{axis: f"Its peak's position {_MM}." for axis in "xyz"},
        "probability": "The influencer probability at its peak.",
        "connectivity": "The between-module connectivity at its peak.",
        "p_fwe": "The FWE-corrected p-value of that connectivity.",
        "split_half": (
            "Split-half reliability: the lower of its peak's probabilities in two halves of the "
            "subjects, averaged over four splits."
        ),
    },
    "comparisons": {
        "contrast": "The column by which the subjects are compared.",
        "measure": "connectivity, influence, phase or amplitude.",
        "positive": "What an effect above 0 means.",
        "n_subjects": "Subjects in the comparison.",
        "n_significant": "Voxels with an FWE-corrected p below 0.05.",
        "effect": (
            "The effect at the voxel of lowest p: in r for the connectivity, R_CI for the "
            "influence, s for the phase and % for the amplitude; per unit of a continuous variable."
        ),
        "p_fwe": "That voxel's FWE-corrected p-value.",
        **{axis: f"That voxel's position {_MM}." for axis in "xyz"},
    },
}
COLUMNS["network_modules"] = COLUMNS["modules"] | {
    "n_voxels_uncut": "Its voxels before the limits on nodes and modules.gap apply.",
    "location": "The anatomical name of its most central node.",
    **{axis: f"Its centre {_MM}." for axis in "xyz"},
    "n_significant": "Its nodes whose connectivity has an FWE-corrected p below 0.05.",
    "p_fwe": "The lowest FWE-corrected p-value among its nodes.",
}
COLUMNS["network_nodes"] = COLUMNS["nodes"] | {
    **{axis: "Its voxel's index in the group network's maps, from 0." for axis in "ijk"},
    "connector": "The sum of the subjects' connector maps at its voxel; n/a without surrogates.",
    "connectivity": "Its between-module connectivity.",
    "p_fwe": "The FWE-corrected p-value of that.",
    "probability": "Its influencer probability.",
}
COLUMNS["network_edges"] = COLUMNS["edges"] | {
    "coupling": "The maximum-entropy coupling J of an intralink, from all subjects' trials.",
    "r": "The residual correlation of an interlink, averaged over subjects.",
}
