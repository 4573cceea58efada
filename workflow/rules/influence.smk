rule influence:
    """Rank the nodes by collective influence."""
    input:
        modules=work("modules.npz"),
        links=work("links.npz"),
        controls=controls(),
    output:
        work("influence.npz"),
    log:
        log_of("influence"),
    group:
        "network"
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "network"),
        runtime=minutes(plan, "network"),
    params:
        code=code_hash("influence"),
        settings=plan.given("network", "influence", "map", "seed"),
    script:
        "../scripts/influence.py"
