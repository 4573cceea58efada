# The method on parcels: a network for each subject, and the mean of their influence.

from dataclasses import replace


rule parcel_series:
    """Turn the images, time series or matrices of some subjects into one matrix each."""
    input:
        begin,
    output:
        record=f"{WORK}/batch-{{part}}/parcel_series.zip",
        recordings=f"{WORK}/batch-{{part}}/parcel_recordings.zip",
    log:
        f"{LOGS}/batch-{{part}}/parcel_series.log",
    priority: 4
    conda:
        environment
    resources:
        mem_mb=memory("parcel_series"),
        runtime=minutes("parcel_series"),
    params:
        subjects=parcel_subjects,
        files=lambda wildcards: [
            plan.stamps.get(f"parcels-{k}") for k in plan.parts[wildcards.part]
        ],
        parcels=lambda wildcards: replace(
            PARCELS, networks=[], positions=[], network_source="", meshes=[]
        ),
        band=plan.parcel_study.band,
        provenance=provenance,
    script:
        "../scripts/parcel_series.py"


rule parcel_anatomy:
    """Name each parcel's anatomical region, and place the parcels on the cortical surface."""
    input:
        begin,
    output:
        record=f"{WORK}/group/parcel_anatomy.npz",
    log:
        f"{LOGS}/group/parcel_anatomy.log",
    conda:
        environment
    resources:
        mem_mb=memory("parcel_anatomy"),
        runtime=minutes("parcel_anatomy"),
    params:
        parcels=lambda wildcards: PARCELS,
        space=plan.study.space,
        atlas=lambda wildcards: settings.report.atlas,
        files=[plan.stamps["regions"], plan.stamps["atlas"]],
        provenance=provenance,
    script:
        "../scripts/parcel_anatomy.py"


rule parcel_cohort:
    """Find the modules and the model of geometry, for all subjects and for random halves of them."""
    input:
        subjects=all_batches(rules.parcel_series.output.record),
    output:
        record=f"{WORK}/group/parcel_cohort.npz",
    log:
        f"{LOGS}/group/parcel_cohort.log",
    priority: 4
    conda:
        environment
    resources:
        mem_mb=memory("parcel_cohort"),
        runtime=minutes("parcel_cohort"),
    params:
        parcels=lambda wildcards: PARCELS,
        modules=settings.parcels.modules,
        splits=settings.parcels.splits * settings.evidence.reliability,
        spatial=settings.evidence.significance,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/parcel_cohort.py"


rule parcel_couplings:
    """Resample a batch's subjects and their surrogates, and infer each resample's couplings."""
    input:
        subjects=of_batch(*rules.parcel_series.output),
        cohort=rules.parcel_cohort.output.record,
    output:
        record=f"{WORK}/batch-{{batch}}/parcel_couplings.zip",
    log:
        f"{LOGS}/batch-{{batch}}/parcel_couplings.log",
    priority: 2
    conda:
        environment
    resources:
        mem_mb=memory("parcel_couplings"),
        runtime=minutes("parcel_couplings"),
    params:
        method=settings.parcels.couplings,
        ridge=settings.couplings.ridge,
        resamples=settings.parcels.resamples,
        halves=settings.evidence.reliability,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/parcel_couplings.py"


rule parcel_influence:
    """Partition, link and rank each resample at every density, and average the parcels' R_CI."""
    input:
        cohort=rules.parcel_cohort.output.record,
        subjects=of_batch(rules.parcel_series.output.record, rules.parcel_couplings.output.record),
    output:
        record=f"{WORK}/batch-{{batch}}/parcel_influence.zip",
    log:
        f"{LOGS}/batch-{{batch}}/parcel_influence.log",
    priority: 2
    conda:
        environment
    resources:
        mem_mb=memory("parcel_influence"),
        runtime=minutes("parcel_influence"),
    params:
        k_in=settings.parcels.k_in,
        k_out=settings.parcels.k_out,
        radius=settings.influence.radius,
        stop_fraction=settings.influence.stop_fraction,
        top_fraction=settings.map.top_fraction,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/parcel_influence.py"


rule parcel_measures:
    """Compute a batch's subjects' hub measures, and the thresholds q_infl and q_rand."""
    input:
        cohort=rules.parcel_cohort.output.record,
        subjects=of_batch(
            rules.parcel_series.output.record,
            rules.parcel_couplings.output.record,
            rules.parcel_influence.output.record,
        ),
    output:
        record=f"{WORK}/batch-{{batch}}/parcel_measures.zip",
    log:
        f"{LOGS}/batch-{{batch}}/parcel_measures.log",
    priority: 1
    conda:
        environment
    resources:
        mem_mb=memory("parcel_measures"),
        runtime=minutes("parcel_measures"),
    params:
        k_in=settings.parcels.k_in,
        k_out=settings.parcels.k_out,
        radius=settings.influence.radius,
        stop_fraction=settings.influence.stop_fraction,
        top_fraction=settings.map.top_fraction,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/parcel_measures.py"


rule parcel_sweep:
    """Analyse a batch's subjects again without their global signal, and in another band."""
    input:
        cohort=rules.parcel_cohort.output.record,
        subjects=of_batch(*rules.parcel_series.output),
    output:
        record=f"{WORK}/batch-{{batch}}/parcel_sweep.zip",
    log:
        f"{LOGS}/batch-{{batch}}/parcel_sweep.log",
    conda:
        environment
    resources:
        mem_mb=memory("parcel_sweep"),
        runtime=minutes("parcel_sweep"),
    params:
        band=settings.sweep.band,
        method=settings.parcels.couplings,
        ridge=settings.couplings.ridge,
        resamples=settings.parcels.resamples,
        k_in=settings.parcels.k_in,
        k_out=settings.parcels.k_out,
        radius=settings.influence.radius,
        stop_fraction=settings.influence.stop_fraction,
        top_fraction=settings.map.top_fraction,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/parcel_sweep.py"


# What the networks of each subject are built from again, with its influence.
parcel_networks = all_batches(
    rules.parcel_series.output.record,
    rules.parcel_couplings.output.record,
    rules.parcel_influence.output.record,
)


rule parcel_statistics:
    """Average the influence over the subjects, test it, and estimate its reliability."""
    input:
        cohort=rules.parcel_cohort.output.record,
        influence=all_batches(rules.parcel_influence.output.record),
        sweep=sweep_batches,
    output:
        record=f"{WORK}/group/parcel_statistics.npz",
    log:
        f"{LOGS}/group/parcel_statistics.log",
    conda:
        environment
    resources:
        mem_mb=memory("parcel_statistics"),
        runtime=minutes("parcel_statistics"),
    params:
        k_in=settings.parcels.k_in,
        k_out=settings.parcels.k_out,
        top_fraction=settings.map.top_fraction,
        reliability=settings.evidence.reliability,
        sites=lambda wildcards: plan.study.sites,
        permutations=settings.evidence.flips,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/parcel_statistics.py"


rule parcel_hubs:
    """Attack held-out subjects' networks in the order of each measure."""
    input:
        group=rules.parcel_cohort.output,
        subjects=parcel_networks,
        measures=all_batches(rules.parcel_measures.output.record),
    output:
        record=f"{WORK}/group/parcel_hubs.npz",
    log:
        f"{LOGS}/group/parcel_hubs.log",
    conda:
        environment
    resources:
        mem_mb=memory("parcel_hubs"),
        runtime=minutes("parcel_hubs"),
    params:
        k_in=settings.parcels.k_in,
        k_out=settings.parcels.k_out,
        top_fraction=settings.map.top_fraction,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/parcel_hubs.py"
