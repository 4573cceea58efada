# The published results. The files of a job depend on the data, since an excluded subject has no network.
# Snakemake has no optional outputs, so each rule's output is a receipt that lists its files.

import re
from dataclasses import replace

from nonpipe.config.settings import Settings
from nonpipe.export.names import REPORT
from nonpipe.run import receipts

NEEDS_TEMPLATE = plan.outputs.in_adult_mni or bool(PARCELS.positions)

# What the figures of the comparisons are drawn from.
test_records = []
if plan.study.comparisons:
    test_records += rules.parcel_comparisons.output if HAS_PARCELS else []
    test_records += rules.comparisons.output if HAS_VOXELS else []


rule describe:
    """Write the dataset description, and remove the results that are out of date."""
    input:
        begin,
    output:
        receipt=OUT + receipts.OF_THE_FOLDER,
    log:
        f"{OUT}logs/describe.log",
    priority: 6
    localrule: True
    conda:
        environment
    params:
        settings=settings,
        current=publishers.current_receipts,
        unselected=plan.study.unselected,
        inputs=lambda wildcards, output: {k: vars(own) for k, own in plan.inputs.items()},
        folder=plan.folder,
        outputs=OUTPUTS,
        provenance=provenance,
    script:
        "../scripts/describe.py"


rule publish:
    """Write a subject's maps and tables, or the reason that it has none."""
    input:
        runs=rules.runs.output.runs,
        records=[
            rules.phase.output.record,
            rules.filter.output.record,
            rules.modules.output.record,
            rules.couplings.output.record,
            rules.steadiness.output.record,
            rules.links.output.record,
            rules.influence.output.record,
            rules.connector.output.record,
        ],
        described=publishers.after_describe("publish"),
    output:
        receipt=f"{WORK}/sub-{{label}}/subject.receipt.json",
    log:
        f"{LOGS}/sub-{{label}}/publish.log",
    group:
        "network"
    conda:
        environment
    resources:
        mem_mb=memory("publish"),
        runtime=minutes("publish"),
    params:
        modules=settings.modules,
        network=settings.network,
        conditions=settings.conditions,
        folder=plan.folder,
        outputs=OUTPUTS,
        provenance=provenance,
    script:
        "../scripts/publish.py"


rule scan_figures:
    """Draw a subject's quality-control figures, from the phases to the couplings."""
    input:
        runs=rules.runs.output.runs,
        records=[
            rules.phase.output.record,
            rules.filter.output.record,
            rules.modules.output.record,
            rules.couplings.output.record,
        ],
        described=publishers.after_describe("scan_figures"),
    output:
        receipt=f"{WORK}/sub-{{label}}/scan_figures.receipt.json",
    log:
        f"{LOGS}/sub-{{label}}/scan_figures.log",
    group:
        "network"
    conda:
        environment
    resources:
        mem_mb=memory("scan_figures"),
        runtime=minutes("scan_figures"),
    params:
        formats=settings.report.figure_formats,
        folder=plan.folder,
        outputs=OUTPUTS,
        provenance=provenance,
    script:
        "../scripts/scan_figures.py"


rule figures:
    """Draw a subject's network and its influencers."""
    input:
        records=[
            rules.phase.output.record,
            rules.modules.output.record,
            rules.links.output.record,
            rules.influence.output.record,
        ],
        described=publishers.after_describe("figures"),
    output:
        receipt=f"{WORK}/sub-{{label}}/figures.receipt.json",
    log:
        f"{LOGS}/sub-{{label}}/figures.log",
    group:
        "network"
    conda:
        environment
    resources:
        mem_mb=memory("figures"),
        runtime=minutes("figures"),
    params:
        formats=settings.report.figure_formats,
        folder=plan.folder,
        outputs=OUTPUTS,
        provenance=provenance,
    script:
        "../scripts/figures.py"


rule group_map:
    """Write the summed CI map, the condition maps and their tables."""
    input:
        published=all_subjects(rules.publish.output),
        records=[
            rules.cohort.output.record,
            rules.group_influence.output.record,
            rules.module_matching.output.record,
            rules.regions.output.record,
            rules.contrasts.output.record,
        ],
        significance=rules.significance.output if settings.evidence.significance else [],
        described=publishers.after_describe("group_map"),
    output:
        receipt=f"{WORK}/group/group.receipt.json",
    log:
        f"{LOGS}/group/group_map.log",
    conda:
        environment
    resources:
        mem_mb=memory("group_map"),
        runtime=minutes("group_map"),
    params:
        reliability=settings.evidence.reliability,
        conditions=settings.conditions,
        folder=plan.folder,
        outputs=OUTPUTS,
        provenance=provenance,
    script:
        "../scripts/group_map.py"


rule network_map:
    """Write the group network's maps and tables, or the reason that there is none."""
    input:
        records=[
            rules.group_response.output.record,
            rules.network_modules.output.record,
            rules.connectivity.output.record,
            rules.network_couplings.output.record,
            rules.group_network.output.record,
            rules.network_regions.output.record,
            rules.network_robustness.output.record,
        ],
        summed=(
            rules.significance.output + rules.cohort.output
            if settings.evidence.significance
            else []
        ),
        described=publishers.after_describe("network_map"),
    output:
        receipt=f"{WORK}/group/network.receipt.json",
    log:
        f"{LOGS}/group/network_map.log",
    conda:
        environment
    resources:
        mem_mb=memory("network_map"),
        runtime=minutes("network_map"),
    params:
        folder=plan.folder,
        outputs=OUTPUTS,
        provenance=provenance,
    script:
        "../scripts/network_map.py"


rule comparison_maps:
    """Write the maps and tables of the comparisons."""
    input:
        voxels=rules.group_response.output + rules.comparisons.output if HAS_VOXELS else [],
        parcels=rules.parcel_comparisons.output if HAS_PARCELS else [],
        described=publishers.after_describe("comparison_maps"),
    output:
        receipt=f"{WORK}/group/comparisons.receipt.json",
    log:
        f"{LOGS}/group/comparison_maps.log",
    conda:
        environment
    resources:
        mem_mb=memory("comparison_maps"),
        runtime=minutes("comparison_maps"),
    params:
        columns=lambda wildcards: settings.participants.compare,
        nuisances=lambda wildcards: plan.study.nuisances,
        sizes=lambda wildcards: plan.study.group_sizes,
        parcels=lambda wildcards: PARCELS,
        folder=plan.folder,
        outputs=OUTPUTS,
        provenance=provenance,
    script:
        "../scripts/comparison_maps.py"


rule lesion_maps:
    """Write the lesions' table, and maps of what each cuts off."""
    input:
        network=rules.network_lesions.input + rules.network_lesions.output if HAS_NETWORK else [],
        parcels=rules.parcel_lesions.output if HAS_PARCELS else [],
        described=publishers.after_describe("lesion_maps"),
    output:
        receipt=f"{WORK}/group/lesions.receipt.json",
    log:
        f"{LOGS}/group/lesion_maps.log",
    conda:
        environment
    resources:
        mem_mb=memory("lesion_maps"),
        runtime=minutes("lesion_maps"),
    params:
        names=list(settings.lesions or ()),
        parcels=lambda wildcards: PARCELS,
        folder=plan.folder,
        outputs=OUTPUTS,
        provenance=provenance,
    script:
        "../scripts/lesion_maps.py"


rule sweep_group:
    """Write the summed CI map of each variant, and its correlation with the main one."""
    input:
        records=[rules.cohort.output.record, rules.sweep_agreement.output.record],
        described=publishers.after_describe("sweep_group"),
    output:
        receipt=f"{WORK}/group/sweep.receipt.json",
    log:
        f"{LOGS}/group/sweep_group.log",
    conda:
        environment
    resources:
        mem_mb=memory("sweep_group"),
        runtime=minutes("sweep_group"),
    params:
        folder=plan.folder,
        outputs=OUTPUTS,
        provenance=provenance,
    script:
        "../scripts/sweep_group.py"


rule parcel_matrix:
    """Write each subject's phase correlation between parcels, or the reason that it has none."""
    input:
        series=all_batches(rules.parcel_series.output.record),
        described=publishers.after_describe("parcel_matrix"),
    output:
        receipt=f"{WORK}/group/matrices.receipt.json",
    log:
        f"{LOGS}/group/parcel_matrix.log",
    conda:
        environment
    resources:
        mem_mb=memory("parcel_matrix"),
        runtime=minutes("parcel_matrix"),
    params:
        subjects=parcel_subjects,
        names=lambda wildcards: PARCELS.names,
        atlas=lambda wildcards: PARCELS.source,
        folder=plan.folder,
        outputs=OUTPUTS,
        provenance=provenance,
    script:
        "../scripts/parcel_matrix.py"


rule parcel_map:
    """Write the group's tables, maps and network of parcels."""
    input:
        published=rules.parcel_matrix.output.receipt,
        records=[
            rules.parcel_cohort.output.record,
            rules.parcel_statistics.output.record,
            rules.parcel_hubs.output.record,
            rules.parcel_anatomy.output.record,
        ],
        described=publishers.after_describe("parcel_map"),
    output:
        receipt=f"{WORK}/group/parcels.receipt.json",
    log:
        f"{LOGS}/group/parcel_map.log",
    conda:
        environment
    resources:
        mem_mb=memory("parcel_map"),
        runtime=minutes("parcel_map"),
    params:
        cifti_run=lambda wildcards: plan.parcel_study.cifti_run,
        parcels=lambda wildcards: PARCELS,
        folder=plan.folder,
        outputs=OUTPUTS,
        provenance=provenance,
    script:
        "../scripts/parcel_map.py"


rule mni_template:
    """Load the MNI template, for the background of the group's figures."""
    input:
        begin,
    output:
        record=f"{OUT}work/mni_template.npz",
    log:
        f"{OUT}logs/mni_template.log",
    conda:
        environment
    resources:
        mem_mb=memory("mni_template"),
        runtime=minutes("mni_template"),
    params:
        provenance=provenance,
    script:
        "../scripts/mni_template.py"


rule report:
    """Draw the group's figures, and write the report."""
    input:
        parcel_subjects=rules.parcel_matrix.output if HAS_PARCELS else [],
        parcels=rules.parcel_map.output if HAS_PARCELS else [],
        parcel_records=(
            rules.parcel_anatomy.output
            + rules.parcel_cohort.output
            + rules.parcel_statistics.output
            if HAS_PARCELS
            else []
        ),
        tests=test_records,
        published=all_subjects(rules.publish.output) if HAS_VOXELS else [],
        scan_figures=all_subjects(rules.scan_figures.output) if HAS_VOXELS else [],
        figures=all_subjects(rules.figures.output) if HAS_VOXELS else [],
        cohort=rules.cohort.output if HAS_VOXELS else [],
        group=rules.group_map.output if HAS_VOXELS else [],
        response=rules.group_response.output if HAS_NETWORK else [],
        network=rules.network_map.output if HAS_NETWORK else [],
        comparisons=rules.comparison_maps.output if plan.study.comparisons else [],
        lesions=rules.lesion_maps.output if plan.study.lesions else [],
        sweep=publishers.sweep_receipt,
        template=rules.mni_template.output.record if NEEDS_TEMPLATE else [],
        described=publishers.after_describe("report"),
    output:
        receipt=f"{WORK}/group/report.receipt.json",
        page=report(f"{OUT}{REPORT}"),
    log:
        f"{LOGS}/group/report.log",
    conda:
        environment
    resources:
        mem_mb=memory("report"),
        runtime=minutes("report"),
    params:
        settings=replace(
            settings, output_dir="", select=Settings().select, theory=Settings().theory
        ),
        notes=lambda wildcards: plan.study.notes,
        parcels=lambda wildcards: PARCELS,
        folder=plan.folder,
        outputs=OUTPUTS,
        provenance=provenance,
    script:
        "../scripts/report.py"


rule published_file:
    """Let a map, table or figure be a target or an input. If it is absent, say why."""
    input:
        unpack(publishers.of_file),
    output:
        update(local("{folder}{file}")),
    log:
        f"{OUT}logs/requested-{{folder}}{{file}}.log",
    wildcard_constraints:
        # Snakemake compares paths as text, and the folder may be spelt in either way.
        folder="|".join(re.sub(r"[^\w/]", ".", path) for path in (plan.root, f"{plan.folder}/")),
        file=f"{plan.outputs.requestable()}|{re.escape(REPORT)}",
    localrule: True
    conda:
        environment
    params:
        folder=plan.folder,
    script:
        "../scripts/published_file.py"


rule generated:
    """Declare the files that the receipts list, so that --delete-all-output removes them."""
    output:
        publishers.files_to_delete(),
