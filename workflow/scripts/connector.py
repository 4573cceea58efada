from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.brain.couplings.model import Couplings
from nonpipe.io import store
from nonpipe.stages.subject import connector
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import Scan

strength = connector.run(
    scan=store.load(snakemake.input.phase, Scan),
    nodes=store.load(snakemake.input.modules, Nodes),
    fits=store.load_all(snakemake.input.fits, Couplings),
    surrogate=store.load_all(snakemake.input.surrogate, Couplings),
)
store.save(snakemake.output.record, strength)
