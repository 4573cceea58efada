from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.brain.couplings.model import Couplings
from nonpipe.io import store
from nonpipe.stages.subject import links
from nonpipe.stages.subject.modules import Nodes

inputs, params = snakemake.input, snakemake.params
nodes = store.load(inputs.modules, Nodes)
couplings = store.load(inputs.couplings, Couplings)
store.save(snakemake.output.record, links.run(nodes, couplings, params.network))
