from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.export import parcel_map
from nonpipe.export.writer import Writer
from nonpipe.io import store
from nonpipe.io.files import read_json

inputs, params = snakemake.input, snakemake.params
writer, rows = Writer.for_rule(params), [own["row"] for own in read_json(inputs.published)["each"]]
facts = parcel_map.run(
    rows, params.parcels, params.cifti_run, store.Records(inputs.records), writer
)
writer.save_receipt(snakemake.output.receipt, **facts)
