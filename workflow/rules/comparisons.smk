# Differences between the subjects, and between their sessions, tasks or conditions.

WITHIN = settings.participants.within
LEVELS = sorted({level for design in plan.study.comparisons for level in design.within.levels})


rule contrasts:
    """Average each condition's phase and amplitude, and test the contrasts by permutation."""
    input:
        cohort=rules.cohort.output.record,
        subjects=all_subjects(rules.phase.output, rules.filter.output),
    output:
        record=f"{WORK}/group/contrasts.npz",
    log:
        f"{LOGS}/group/contrasts.log",
    conda:
        environment
    resources:
        mem_mb=memory("contrasts"),
        runtime=minutes("contrasts"),
    params:
        conditions=settings.conditions,
        families=lambda wildcards: plan.study.families,
        flips=settings.evidence.flips,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/contrasts.py"


rule level_influence:
    """Infer, link and rank a subject's network at each level of participants.within."""
    input:
        phase=rules.phase.output.record,
        modules=rules.modules.output.record,
    output:
        record=f"{WORK}/sub-{{label}}/level_influence.npz",
    log:
        f"{LOGS}/sub-{{label}}/level_influence.log",
    conda:
        environment
    resources:
        mem_mb=memory("level_influence"),
        runtime=minutes("level_influence"),
    params:
        within=WITHIN,
        levels=lambda wildcards: LEVELS,
        couplings=settings.couplings,
        network=settings.network,
        influence=settings.influence,
        top_fraction=settings.map.top_fraction,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/level_influence.py"


rule comparisons:
    """Test each design under participants in voxels, by permutation."""
    input:
        response=rules.group_response.output.record,
        network=(
            rules.network_modules.output
            + rules.network_responses.output
            + rules.network_regions.output
            if HAS_NETWORK
            else []
        ),
        subjects=all_subjects(
            rules.phase.output,
            rules.filter.output,
            rules.modules.output,
            rules.level_influence.output if WITHIN else rules.influence.output,
        ),
    output:
        record=f"{WORK}/group/comparisons.npz",
    log:
        f"{LOGS}/group/comparisons.log",
    conda:
        environment
    resources:
        mem_mb=memory("comparisons"),
        runtime=minutes("comparisons"),
    params:
        designs=lambda wildcards: plan.study.comparisons,
        within=WITHIN,
        atlas=lambda wildcards: settings.report.atlas or settings.modules.atlas,
        atlas_files=plan.stamps["regions"],
        adult_mni=plan.outputs.in_adult_mni,
        permutations=settings.evidence.flips,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/comparisons.py"


rule parcel_equal_data:
    """Choose the parcels that all subjects have, and as much of each one's data."""
    input:
        subjects=all_batches(rules.parcel_series.output.record),
    output:
        record=f"{WORK}/group/parcel_equal_data.npz",
    log:
        f"{LOGS}/group/parcel_equal_data.log",
    conda:
        environment
    resources:
        mem_mb=memory("parcel_equal_data"),
        runtime=minutes("parcel_equal_data"),
    params:
        levels=lambda wildcards: LEVELS,
        names=lambda wildcards: PARCELS.names,
        min_minutes=settings.participants.min_minutes,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/parcel_equal_data.py"


rule parcel_level_couplings:
    """Infer the couplings of a batch's subjects in those data, at each level."""
    input:
        subjects=of_batch(*rules.parcel_series.output),
        group=rules.parcel_cohort.output + rules.parcel_equal_data.output,
    output:
        record=f"{WORK}/batch-{{batch}}/parcel_level_couplings.zip",
    log:
        f"{LOGS}/batch-{{batch}}/parcel_level_couplings.log",
    conda:
        environment
    resources:
        mem_mb=memory("parcel_level_couplings"),
        runtime=minutes("parcel_level_couplings"),
    params:
        method=settings.parcels.couplings,
        ridge=settings.couplings.ridge,
        resamples=settings.parcels.resamples,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/parcel_level_couplings.py"


rule parcel_levels:
    """Link and rank the parcels of a batch's subjects in those data, at each level."""
    input:
        group=rules.parcel_cohort.output + rules.parcel_equal_data.output,
        subjects=of_batch(
            rules.parcel_series.output.record,
            rules.parcel_measures.output.record,
            rules.parcel_level_couplings.output.record,
        ),
    output:
        record=f"{WORK}/batch-{{batch}}/parcel_levels.zip",
    log:
        f"{LOGS}/batch-{{batch}}/parcel_levels.log",
    conda:
        environment
    resources:
        mem_mb=memory("parcel_levels"),
        runtime=minutes("parcel_levels"),
    params:
        measures=settings.participants.measures,
        k_in=settings.parcels.k_in,
        k_out=settings.parcels.k_out,
        radius=settings.influence.radius,
        stop_fraction=settings.influence.stop_fraction,
        top_fraction=settings.map.top_fraction,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/parcel_levels.py"


rule parcel_comparisons:
    """Test each design by permutation at every scale, from the whole brain to the edges."""
    input:
        group=[
            rules.parcel_cohort.output.record,
            rules.parcel_statistics.output.record,
            rules.parcel_equal_data.output.record,
        ],
        subjects=all_batches(rules.parcel_levels.output.record),
    output:
        record=f"{WORK}/group/parcel_comparisons.npz",
    log:
        f"{LOGS}/group/parcel_comparisons.log",
    conda:
        environment
    threads: 8
    resources:
        mem_mb=memory("parcel_comparisons"),
        runtime=minutes("parcel_comparisons"),
    params:
        names=lambda wildcards: PARCELS.names,
        designs=lambda wildcards: plan.study.comparisons,
        measures=settings.participants.measures,
        edges=settings.participants.edges,
        edge_threshold=settings.participants.edge_threshold,
        sites=lambda wildcards: plan.study.sites,
        permutations=settings.evidence.flips,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/parcel_comparisons.py"
