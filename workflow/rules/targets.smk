rule participant:
    """Each subject's maps, and nothing of the group."""
    input:
        outputs.FOLDER_RECEIPT,
        expand(work(outputs.SUBJECT_RECEIPT), subject=SUBJECTS),
        expand(work(outputs.FIGURES_RECEIPT), subject=SUBJECTS),


rule group:
    """The group's results. A subject that is missing or out of date runs first."""
    input:
        rules.all.input,


rule sweep:
    """All of the above, and the map under other thresholds and simpler rankings."""
    input:
        rules.all.input,
        work(outputs.SWEEP_RECEIPT, None),
