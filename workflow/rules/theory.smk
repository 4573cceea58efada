THEORY = plan.settings["theory"]
REALISATIONS = range(1, THEORY["realisations"] + 1)


rule theory_random:
    """One realisation of random inputs on two-module networks."""
    output:
        "work/theory/random-{run,[0-9]+}.json",
    log:
        "logs/theory/random-{run}.log",
    conda:
        environment
    threads: 1
    resources:
        mem_mb=theory_memory(1 + max(4, *THEORY["degrees"])),
        runtime=theory_minutes,
    params:
        code=code_hash("theory_random"),
        module_size=THEORY["module_size"],
        degrees=sorted(THEORY["degrees"]),
        seed=plan.settings["seed"],
    script:
        "../scripts/theory_random.py"


rule theory_rare:
    """One realisation of CI and HDA on a three-module network."""
    output:
        "work/theory/{graph,er|sf}-{run,[0-9]+}.json",
    log:
        "logs/theory/{graph}-{run}.log",
    conda:
        environment
    threads: 1
    resources:
        mem_mb=theory_memory(7),
        runtime=theory_minutes,
    params:
        code=code_hash("theory_rare"),
        module_size=THEORY["module_size"],
        reinsertion=THEORY["reinsertion"],
        seed=plan.settings["seed"],
    script:
        "../scripts/theory_rare.py"


rule theory_figure:
    """Average the realisations into tables, and draw them."""
    input:
        random=expand(rules.theory_random.output, run=REALISATIONS),
        er=expand(rules.theory_rare.output, graph="er", run=REALISATIONS),
        sf=expand(rules.theory_rare.output, graph="sf", run=REALISATIONS),
    output:
        **outputs.THEORY_FILES,
    log:
        "logs/theory/figure.log",
    conda:
        environment
    threads: 1
    resources:
        mem_mb=theory_memory(0),
        runtime=theory_minutes,
    params:
        code=code_hash("theory_figure"),
        settings={"seed": plan.settings["seed"], "theory": THEORY},
    script:
        "../scripts/theory_figure.py"


rule theory:
    """The paper's Figure 2, which needs no study."""
    input:
        rules.theory_figure.output,
