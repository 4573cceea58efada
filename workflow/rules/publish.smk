rule publish:
    """Write a subject's maps and tables, or the reason that it has none."""
    input:
        stages,
    output:
        work(outputs.SUBJECT_RECEIPT),
    log:
        log_of("publish"),
    group:
        "network"
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "network"),
        runtime=minutes(plan, "network"),
    params:
        code=code_hash("publish"),
        source=source,
        basis=basis,
        settings=plan.given("modules", "network", "conditions"),
    script:
        "../scripts/publish.py"


rule group_map:
    """Sum the subjects' influence."""
    input:
        receipts=expand(work(outputs.SUBJECT_RECEIPT), subject=SUBJECTS),
        stages=expand(STAGES, subject=plan.usable),
    output:
        work(outputs.GROUP_RECEIPT, None),
    log:
        log_of("group_map", None),
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "group"),
        runtime=minutes(plan, "group"),
    params:
        code=code_hash("group_map"),
        basis=basis,
        aligned=plan.study.aligned,
        settings=plan.given(*plan.method),
    script:
        "../scripts/group_map.py"
