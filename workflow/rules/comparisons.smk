# Differences between conditions within the subjects, and differences between the subjects.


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
        flips=settings.evidence.flips,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/contrasts.py"


rule comparisons:
    """Test the effect of each variable in participants.compare, by permutation."""
    input:
        response=rules.group_response.output.record,
        network=rules.network_modules.output + rules.network_responses.output if HAS_NETWORK else [],
        subjects=all_subjects(
            rules.phase.output, rules.filter.output, rules.modules.output, rules.influence.output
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
        permutations=settings.evidence.flips,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/comparisons.py"
