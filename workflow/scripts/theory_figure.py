from nonpipe.config import to_yaml
from nonpipe.files import read_json, write_table, write_text
from nonpipe.pipeline.job import job
from nonpipe.pipeline.theory import RADII, tables
from nonpipe.report.theory import draw_figure

with job(snakemake) as params:
    theory = params.settings["theory"]
    random = list(map(read_json, snakemake.input.random))
    rare = {graph: list(map(read_json, snakemake.input[graph])) for graph in RADII}
    means = tables(random, rare, sorted(theory["degrees"]))
    for name, columns in means.items():
        write_table(snakemake.output[name], columns)
    draw_figure(snakemake.output.figure, means, theory["module_size"], theory["realisations"])
    write_text(snakemake.output.settings, to_yaml(params.settings))
