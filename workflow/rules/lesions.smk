# The users' virtual lesions, in the subjects' networks of parcels and in the group network.


rule parcel_lesions:
    """Test each lesion in the subjects' networks of parcels, against random lesions."""
    input:
        group=rules.parcel_cohort.output,
        subjects=parcel_networks,
    output:
        record=f"{WORK}/group/parcel_lesions.npz",
    log:
        f"{LOGS}/group/parcel_lesions.log",
    conda:
        environment
    threads: 4
    resources:
        mem_mb=memory("parcel_lesions"),
        runtime=minutes("parcel_lesions"),
    params:
        k_in=settings.parcels.k_in,
        k_out=settings.parcels.k_out,
        positions=lambda wildcards: PARCELS.positions,
        lesions=lambda wildcards: plan.study.lesions,
        files=plan.stamps["lesions"],
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/parcel_lesions.py"


rule network_lesions:
    """Test each lesion in the group network, against random lesions."""
    input:
        records=[
            rules.group_response.output.record,
            rules.network_modules.output.record,
            rules.group_network.output.record,
        ],
    output:
        record=f"{WORK}/group/network_lesions.npz",
    log:
        f"{LOGS}/group/network_lesions.log",
    conda:
        environment
    resources:
        mem_mb=memory("network_lesions"),
        runtime=minutes("network_lesions"),
    params:
        lesions=lambda wildcards: plan.study.lesions,
        files=plan.stamps["lesions"],
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/network_lesions.py"
