rule couplings:
    """Infer the maximum-entropy couplings between the nodes."""
    input:
        work("modules.npz"),
    output:
        work("couplings.npz"),
    log:
        log_of("couplings"),
    conda:
        environment
    threads: plan.threads
    resources:
        mem_mb=memory(plan, "couplings"),
        runtime=minutes(plan, "couplings"),
    params:
        code=code_hash("couplings"),
        settings=plan.given("couplings", "seed"),
    script:
        "../scripts/couplings.py"


rule controls:
    """Fit the surrogate, the halves and the resamples of the trials, in the same way."""
    input:
        phase=work("phase.npz"),
        filter=work("filter.npz"),
        modules=work("modules.npz"),
    output:
        work("controls.npz"),
    log:
        log_of("controls"),
    conda:
        environment
    threads: plan.threads
    resources:
        mem_mb=memory(plan, "controls"),
        runtime=minutes(plan, "controls"),
    params:
        code=code_hash("controls"),
        settings=plan.given("modules", "couplings", "seed"),
        wanted=wanted_controls,
    script:
        "../scripts/controls.py"
