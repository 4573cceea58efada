from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.parcels import series
from nonpipe.stages.parcels.signals import RunSignal

params, records = snakemake.params, store.in_batches([snakemake.input.signals])


def correlate(label):
    return series.run(store.load_all(records[label].paths, RunSignal), params.parcels, params.band)


store.save_batch(snakemake.output.record, records, correlate)
