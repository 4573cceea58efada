rule modules:
    """Find the modules, by percolation of the phase correlation."""
    input:
        phase=work("phase.npz"),
        filter=work("filter.npz"),
    output:
        work("modules.npz"),
    log:
        log_of("modules"),
    group:
        "voxels"
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "modules"),
        runtime=minutes(plan, "modules"),
    params:
        code=code_hash("modules"),
        settings=plan.given("modules"),
    script:
        "../scripts/modules.py"
