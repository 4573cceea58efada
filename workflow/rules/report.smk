rule report:
    """Draw the group map."""
    input:
        work(outputs.GROUP_RECEIPT, None),
        sweep_if_wanted,
    output:
        work(outputs.REPORT_RECEIPT, None),
    log:
        log_of("report", None),
    threads: 1
    resources:
        mem_mb=memory(plan, "group"),
        runtime=minutes(plan, "group"),
    params:
        code=code_hash("report"),
        basis=basis,
    script:
        "../scripts/report.py"
