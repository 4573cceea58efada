# The rules of the paper's Figure 2. Each realisation of each kind of network is a job.

realisations = range(1, settings.theory.realisations + 1)
networks = dict(module_size=settings.theory.module_size, seed=settings.seed)

theory_random = book.add(
    "theory.realisations:random_inputs",
    "work/theory/random-{run}.json",
    name="theory_random",
    degrees=sorted(settings.theory.degrees),
    **networks,
)

theory_rare = book.add(
    "theory.realisations:rare_inputs",
    "work/theory/{graph}-{run}.json",
    name="theory_rare",
    reinsertion=settings.theory.reinsertion,
    **networks,
)

book.add(
    "theory.figure2",
    "work/theory/figure.json",
    name="theory_figure",
    random=theory_random.at(run=realisations),
    er=theory_rare.at(graph=["er"], run=realisations),
    sf=theory_rare.at(graph=["sf"], run=realisations),
    settings=settings.theory,
    seed=settings.seed,
)
