rule phase:
    """Read a subject's runs, and fit each trial's phase in each voxel."""
    input:
        outputs.DEMO if plan.demo else [],
    output:
        work("phase.npz"),
    log:
        log_of("phase"),
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "phase"),
        runtime=minutes(plan, "phase"),
    params:
        code=code_hash("phase"),
        source=source,
        settings=plan.given("phase"),
    script:
        "../scripts/phase.py"
