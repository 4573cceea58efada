from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io.files import read_json
from nonpipe.theory import figure2

inputs, params = snakemake.input, snakemake.params
random, er, sf = (list(map(read_json, paths)) for paths in (inputs.random, inputs.er, inputs.sf))
figure2.run(random, er, sf, params.theory, params.seed, params.folder)
