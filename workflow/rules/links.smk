rule links:
    """Make links of the strongest couplings."""
    input:
        modules=work("modules.npz"),
        couplings=work("couplings.npz"),
    output:
        work("links.npz"),
    log:
        log_of("links"),
    group:
        "network"
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "network"),
        runtime=minutes(plan, "network"),
    params:
        code=code_hash("links"),
        settings=plan.given("network"),
    script:
        "../scripts/links.py"
