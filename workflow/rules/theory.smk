# The paper's Figure 2. Each realisation of each kind of network is a job.

from nonpipe.theory import THEORY_FILES

REALISATIONS = range(1, settings.theory.realisations + 1)


rule theory_random:
    """Remove random inputs from a network of two networks: panels a and b."""
    input:
        begin,
    output:
        curves=f"{OUT}work/theory/random-{{run}}.json",
    log:
        f"{OUT}logs/theory/random-{{run}}.log",
    conda:
        environment
    resources:
        mem_mb=memory("theory_random"),
        runtime=minutes("theory_random"),
    params:
        module_size=settings.theory.module_size,
        degrees=sorted(settings.theory.degrees),
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/theory_random.py"


rule theory_rare:
    """Remove the influencers from a network of three networks: panel c or d."""
    input:
        begin,
    output:
        curves=f"{OUT}work/theory/{{graph}}-{{run}}.json",
    log:
        f"{OUT}logs/theory/{{graph}}-{{run}}.log",
    wildcard_constraints:
        graph="er|sf",
    conda:
        environment
    resources:
        mem_mb=memory("theory_rare"),
        runtime=minutes("theory_rare"),
    params:
        module_size=settings.theory.module_size,
        reinsertion=settings.theory.reinsertion,
        seed=settings.seed,
        provenance=provenance,
    script:
        "../scripts/theory_rare.py"


rule theory_figure:
    """Average the realisations into tables, and draw them."""
    input:
        random=expand(rules.theory_random.output, run=REALISATIONS),
        er=expand(rules.theory_rare.output, graph="er", run=REALISATIONS),
        sf=expand(rules.theory_rare.output, graph="sf", run=REALISATIONS),
    output:
        [f"{OUT}{path}" for path in THEORY_FILES.values()],
    log:
        f"{OUT}logs/theory/theory_figure.log",
    conda:
        environment
    resources:
        mem_mb=memory("theory_figure"),
        runtime=minutes("theory_figure"),
    params:
        theory=settings.theory,
        seed=settings.seed,
        folder=plan.folder,
        provenance=provenance,
    script:
        "../scripts/theory_figure.py"
