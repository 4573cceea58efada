rule couplings:
    """Infer the maximum-entropy couplings between the nodes."""
    input:
        work("modules.npz"),
    output:
        work("couplings.npz"),
    log:
        log_of("couplings"),
    threads: solver_threads()
    resources:
        mem_mb=memory(plan, "couplings"),
        runtime=minutes(plan, "couplings"),
    params:
        code=code_hash("couplings"),
        settings=plan.given("couplings", "seed"),
    script:
        "../scripts/couplings.py"
