rule filter:
    """Keep the voxels that respond to the task, at the expected time."""
    input:
        phase=work("phase.npz"),
        group=work("filter.npz", None) if plan.settings["err"]["scope"] == "group" else [],
    output:
        work("filter.npz"),
    log:
        log_of("filter"),
    group:
        "voxels"
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "filter"),
        runtime=minutes(plan, "filter"),
    params:
        code=code_hash("filter"),
        settings=plan.given("err"),
    script:
        "../scripts/filter.py"


rule group_filter:
    """Make one mask for all subjects, as the paper does."""
    input:
        expand(work("phase.npz"), subject=plan.usable),
    output:
        work("filter.npz", None),
    log:
        log_of("group_filter", None),
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "group"),
        runtime=minutes(plan, "group"),
    params:
        code=code_hash("group_filter"),
        settings=plan.given("err"),
    script:
        "../scripts/group_filter.py"
