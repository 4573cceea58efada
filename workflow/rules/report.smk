from nonpipe.bundle import PACKAGE
from nonpipe.pipeline.sources import digest

TEMPLATES = digest(
    [path.read_text("utf-8") for path in sorted(PACKAGE.glob("report/templates/[!.]*"))]
)


rule figures:
    """Draw a subject's figures."""
    input:
        stages,
    output:
        work(outputs.FIGURES_RECEIPT),
    log:
        log_of("figures"),
    group:
        "network"
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "network"),
        runtime=minutes(plan, "network"),
    params:
        code=code_hash("figures"),
        basis=basis,
    script:
        "../scripts/figures.py"


rule report:
    """Draw the group's figures, and write the page."""
    input:
        subjects=expand(work(outputs.SUBJECT_RECEIPT), subject=SUBJECTS),
        figures=expand(work(outputs.FIGURES_RECEIPT), subject=SUBJECTS),
        scans=expand(work("phase.npz"), subject=plan.usable),
        group=work(outputs.GROUP_RECEIPT, None),
        sweep=sweep_if_wanted,
    output:
        receipt=work(outputs.REPORT_RECEIPT, None),
        # Tasks can share a folder, and so this name. Declared, it is written again after another's.
        page=outputs.REPORT,
    log:
        log_of("report", None),
    conda:
        environment
    threads: 1
    resources:
        mem_mb=memory(plan, "group"),
        runtime=minutes(plan, "group"),
    params:
        code=code_hash("report"),
        templates=TEMPLATES,
        basis=basis,
        notes=lambda wildcards: plan.study.notes,
        settings=plan.given(*plan.method, "input_dir", "samples"),
    script:
        "../scripts/report.py"
