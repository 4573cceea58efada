"""What each published file and column means, for the sidecars."""

FILES = {
    "phase": "Mean time from a trial's onset to the peak of the response, in [0, period).",
    "filter": "Voxels that peak in the expected response range, and respond to the task.",
    "modules": "The module of each node: 1 is the largest, and 0 is none.",
    "nodes": "The nodes of the network of networks, one voxel each.",
    "edges": "The links of the network of networks.",
    "influence": "R_CI: 1 for the top influencer, falling to 0 past map.top_fraction of the nodes.",
    "group_influence": "The collective influence map: the sum of R_CI over subjects.",
    "subjects": "What became of each subject.",
}

_MM = "in mm, in the space of the images"
COLUMNS = {
    "modules": {
        "index": "The module's value in the image.",
        "name": "The module's name.",
        "n_voxels": "Its number of nodes.",
        "n_voxels_uncut": "Its voxels before any cut to modules.max_voxels.",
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
    },
    "edges": {
        "source": "The lower-numbered node.",
        "target": "The higher-numbered node.",
        "kind": "intra inside a module, inter between two.",
        "coupling": "The maximum-entropy coupling J.",
        "z": "The coupling's z-score among all pairs of nodes.",
    },
    "subjects": {
        "subject": "The label, without sub-.",
        "status": "ok or excluded.",
        "reason": "Why it was excluded.",
        "n_trials": "Whole trials, over all runs.",
        "n_nodes": "Nodes in its network.",
        "k_in": "Mean number of a node's links inside its module.",
        "k_out": "Mean number of a node's links to other modules.",
        "q_infl": "The least share of inputs found whose loss breaks the network.",
        "q_rand": "The share of inputs whose loss at random breaks it.",
        "split_half": "Correlation of R_CI over the nodes, between odd and even trials.",
        "mean_fd": "Mean framewise displacement in mm, where the confounds give it.",
    },
}
