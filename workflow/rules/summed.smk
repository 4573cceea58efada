# The paper's CI map, which is the sum over subjects. Each rule stores one record, which publish.smk writes out.


rule cohort:
    """Resample the nodes of all included subjects to a common grid."""
    input:
        subjects=all_subjects(rules.phase.output, rules.modules.output),
    output:
        record=f"{WORK}/group/cohort.npz",
    log:
        f"{LOGS}/group/cohort.log",
    conda:
        environment
    resources:
        mem_mb=memory("cohort"),
        runtime=minutes("cohort"),
    params:
        aligned=plan.study.aligned,
        provenance=provenance,
    script:
        "../scripts/cohort.py"


rule group_influence:
    """Sum R_CI over the subjects, which gives the summed CI map."""
    input:
        cohort=rules.cohort.output.record,
        subjects=all_subjects(rules.influence.output),
    output:
        record=f"{WORK}/group/influence.npz",
    log:
        f"{LOGS}/group/group_influence.log",
    conda:
        environment
    resources:
        mem_mb=memory("group_influence"),
        runtime=minutes("group_influence"),
    params:
        reliability=settings.evidence.reliability,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/group_influence.py"


rule significance:
    """Test the summed CI map and the connector map against the surrogate null (FWE-corrected)."""
    input:
        cohort=rules.cohort.output.record,
        subjects=all_subjects(
            rules.phase.output,
            rules.modules.output,
            rules.influence.output,
            rules.connector.output,
        ),
    output:
        record=f"{WORK}/group/significance.npz",
    log:
        f"{LOGS}/group/significance.log",
    conda:
        environment
    resources:
        mem_mb=memory("significance"),
        runtime=minutes("significance"),
    params:
        evidence=settings.evidence,
        gap=settings.modules.gap,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/significance.py"


rule module_matching:
    """Match the modules across subjects by their Dice overlap."""
    input:
        cohort=rules.cohort.output.record,
        subjects=all_subjects(rules.modules.output, rules.influence.output),
    output:
        record=f"{WORK}/group/module_matching.npz",
    log:
        f"{LOGS}/group/module_matching.log",
    conda:
        environment
    resources:
        mem_mb=memory("module_matching"),
        runtime=minutes("module_matching"),
    params:
        provenance=provenance,
    script:
        "../scripts/module_matching.py"


rule regions:
    """Find and label the peaks of the summed CI map, and sum the subjects' links between them."""
    input:
        cohort=rules.cohort.output.record,
        influence=rules.group_influence.output.record,
        modules=rules.module_matching.output.record,
        significance=rules.significance.output.record if settings.evidence.significance else [],
        subjects=all_subjects(rules.phase.output, rules.modules.output, rules.links.output),
    output:
        record=f"{WORK}/group/regions.npz",
    log:
        f"{LOGS}/group/regions.log",
    conda:
        environment
    resources:
        mem_mb=memory("regions"),
        runtime=minutes("regions"),
    params:
        atlas=lambda wildcards: settings.report.atlas or settings.modules.atlas,
        atlas_files=plan.stamps["regions"],
        adult_mni=plan.outputs.in_adult_mni,
        provenance=provenance,
    script:
        "../scripts/regions.py"


rule sweep_agreement:
    """Sum each variant's R_CI over the subjects, and correlate it with the summed CI map."""
    input:
        cohort=rules.cohort.output.record,
        subjects=all_subjects(rules.influence.output, rules.sweep_subject.output),
    output:
        record=f"{WORK}/group/sweep_agreement.npz",
    log:
        f"{LOGS}/group/sweep_agreement.log",
    conda:
        environment
    resources:
        mem_mb=memory("sweep_agreement"),
        runtime=minutes("sweep_agreement"),
    params:
        provenance=provenance,
    script:
        "../scripts/sweep_agreement.py"
