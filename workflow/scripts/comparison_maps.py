from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.export import comparison_maps
from nonpipe.export.writer import Writer
from nonpipe.io import store

inputs, params = snakemake.input, snakemake.params
writer = Writer.for_rule(params)
facts = comparison_maps.run(
    store.Records(inputs.voxels),
    store.Records(inputs.parcels),
    params.columns,
    params.nuisances,
    params.sizes,
    params.parcels,
    writer,
)
writer.save_receipt(snakemake.output.receipt, **facts)
