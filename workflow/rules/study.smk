rule simulate:
    """Simulate the demo study."""
    output:
        directory(outputs.DEMO),
    log:
        log_of("simulate", None),
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "group"),
        runtime=minutes(plan, "group"),
    params:
        code=code_hash("simulate"),
    script:
        "../scripts/simulate.py"


localrules:
    describe,


rule describe:
    """Say what the output folder is, and from which settings it comes."""
    output:
        outputs.FOLDER_RECEIPT,
    log:
        log_of("describe", None),
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "network"),
        runtime=minutes(plan, "network"),
    params:
        code=code_hash("describe"),
        settings=lambda wildcards: plan.settings,
        about=about,
    script:
        "../scripts/describe.py"
