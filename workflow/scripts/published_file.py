import sys

from nonpipe.io.files import read_json, write_text
from nonpipe.run.receipts import why_absent

path = snakemake.params.folder / snakemake.wildcards.file
if not path.exists():
    reason = why_absent([read_json(receipt) for receipt in snakemake.input.receipts])
    write_text(snakemake.log[0], message := f"{path}: was not written, since {reason}\n")
    sys.exit(f"nonpipe: {message.strip()}")
