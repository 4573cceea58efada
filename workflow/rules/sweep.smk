rule sweep_subject:
    """Rank a subject's nodes again under other thresholds, on the same couplings."""
    input:
        modules=work("modules.npz"),
        couplings=work("couplings.npz"),
        controls=controls("data"),
    output:
        work("sweep.npz"),
    log:
        log_of("sweep_subject"),
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "network"),
        runtime=minutes(plan, "network"),
    params:
        code=code_hash("sweep_subject"),
        settings=plan.given("sweep", "network", "influence", "map", "seed"),
    script:
        "../scripts/sweep_subject.py"


rule sweep_group:
    """Compare each variant's group map with the main one."""
    input:
        group=work(outputs.GROUP_RECEIPT, None),
        subjects=expand(work("sweep.npz"), subject=plan.usable),
    output:
        work(outputs.SWEEP_RECEIPT, None),
    log:
        log_of("sweep_group", None),
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "group"),
        runtime=minutes(plan, "group"),
    params:
        code=code_hash("sweep_group"),
        basis=basis,
    script:
        "../scripts/sweep_group.py"
