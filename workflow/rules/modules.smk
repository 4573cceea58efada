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


rule steadiness:
    """Compare the modules of odd and of even trials."""
    input:
        phase=work("phase.npz"),
        filter=work("filter.npz"),
    output:
        work("steadiness.npz"),
    log:
        log_of("steadiness"),
    group:
        "voxels"
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "modules"),
        runtime=minutes(plan, "modules"),
    params:
        code=code_hash("steadiness"),
        settings=plan.given("modules"),
        wanted=plan.settings["evidence"]["reliability"],
    script:
        "../scripts/steadiness.py"
