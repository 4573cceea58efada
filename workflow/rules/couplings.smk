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
    """Fit a surrogate, a half or resamples of the trials, in the same way."""
    input:
        work("modules.npz"),
    output:
        work("controls-{version}.npz"),
    log:
        log_of("controls-{version}"),
    conda:
        environment
    threads: plan.threads
    resources:
        mem_mb=memory(plan, "controls"),
        runtime=minutes(plan, "controls"),
    params:
        code=code_hash("controls"),
        settings=plan.given("couplings", "seed"),
        resamples=plan.settings["influence"]["resamples"],
    script:
        "../scripts/controls.py"
