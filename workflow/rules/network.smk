# The group network, which averages over the subjects first, and thresholds and ranks afterwards.


rule group_response:
    """Find the voxels with a significant group response, and the subjects to include."""
    input:
        subjects=all_subjects(rules.phase.output, rules.filter.output),
    output:
        record=f"{WORK}/group/group_response.npz",
    log:
        f"{LOGS}/group/group_response.log",
    priority: 3
    conda:
        environment
    resources:
        mem_mb=memory("group_response"),
        runtime=minutes("group_response"),
    params:
        fdr=settings.group_network.fdr,
        provenance=provenance,
    script:
        "../scripts/group_response.py"


rule network_modules:
    """Find the group's modules, by percolation of all subjects' trials or from an atlas."""
    input:
        response=rules.group_response.output.record,
    output:
        record=f"{WORK}/group/network_modules.npz",
    log:
        f"{LOGS}/group/network_modules.log",
    priority: 3
    conda:
        environment
    resources:
        mem_mb=memory("network_modules"),
        runtime=minutes("network_modules"),
    params:
        modules=settings.modules,
        max_nodes=settings.group_network.max_nodes,
        atlas_file=plan.stamps["modules"],
        provenance=provenance,
    script:
        "../scripts/network_modules.py"


rule network_responses:
    """Compute each subject's residual response latencies, and pool the phase correlation."""
    input:
        response=rules.group_response.output.record,
        nodes=rules.network_modules.output.record,
        subjects=all_subjects(rules.phase.output),
    output:
        record=f"{WORK}/group/network_responses.npz",
    log:
        f"{LOGS}/group/network_responses.log",
    priority: 3
    conda:
        environment
    resources:
        mem_mb=memory("network_responses"),
        runtime=minutes("network_responses"),
    params:
        provenance=provenance,
    script:
        "../scripts/network_responses.py"


rule connectivity:
    """Test each node's between-module connectivity by sign flipping (FWE-corrected)."""
    input:
        nodes=rules.network_modules.output.record,
        responses=rules.network_responses.output.record,
    output:
        record=f"{WORK}/group/connectivity.npz",
    log:
        f"{LOGS}/group/connectivity.log",
    conda:
        environment
    resources:
        mem_mb=memory("connectivity"),
        runtime=minutes("connectivity"),
    params:
        flips=settings.evidence.flips,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/connectivity.py"


rule network_couplings:
    """Infer the maximum-entropy couplings inside each of the group's modules."""
    input:
        responses=rules.network_responses.output.record,
    output:
        record=f"{WORK}/group/network_couplings.npz",
    log:
        f"{LOGS}/group/network_couplings.log",
    priority: 3
    conda:
        environment
    resources:
        mem_mb=memory("network_couplings"),
        runtime=minutes("network_couplings"),
    params:
        couplings=settings.couplings,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/network_couplings.py"


rule group_network:
    """Link and rank the group's nodes, and bootstrap the influencer probability."""
    input:
        nodes=rules.network_modules.output.record,
        responses=rules.network_responses.output.record,
        couplings=rules.network_couplings.output.record,
    output:
        record=f"{WORK}/group/group_network.npz",
    log:
        f"{LOGS}/group/group_network.log",
    priority: 3
    conda:
        environment
    resources:
        mem_mb=memory("group_network"),
        runtime=minutes("group_network"),
    params:
        network=settings.network,
        influence=settings.influence,
        top_fraction=settings.map.top_fraction,
        resamples=settings.group_network.resamples,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/group_network.py"


rule network_regions:
    """Find and label the peaks of the influencer probability."""
    input:
        response=rules.group_response.output.record,
        nodes=rules.network_modules.output.record,
        network=rules.group_network.output.record,
        connectivity=rules.connectivity.output.record,
    output:
        record=f"{WORK}/group/network_regions.npz",
    log:
        f"{LOGS}/group/network_regions.log",
    conda:
        environment
    resources:
        mem_mb=memory("network_regions"),
        runtime=minutes("network_regions"),
    params:
        atlas=lambda wildcards: settings.report.atlas or settings.modules.atlas,
        atlas_files=plan.stamps["regions"],
        adult_mni=plan.outputs.in_adult_mni,
        provenance=provenance,
    script:
        "../scripts/network_regions.py"


rule network_robustness:
    """Compute other hub measures, and each region's damage and persistence."""
    input:
        records=[
            rules.group_response.output.record,
            rules.network_modules.output.record,
            rules.network_responses.output.record,
            rules.network_couplings.output.record,
            rules.group_network.output.record,
            rules.network_regions.output.record,
        ],
    output:
        record=f"{WORK}/group/network_robustness.npz",
    log:
        f"{LOGS}/group/network_robustness.log",
    conda:
        environment
    resources:
        mem_mb=memory("network_robustness"),
        runtime=minutes("network_robustness"),
    params:
        network=settings.network,
        radius=settings.influence.radius,
        sweep=settings.sweep,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/network_robustness.py"
