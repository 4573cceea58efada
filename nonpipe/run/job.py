"""The frame around a rule's script: its log, its provenance, and what becomes of its errors."""

import logging
import runpy
from typing import Any

from nonpipe.errors import Excluded, InputError, Unavailable
from nonpipe.io import store
from nonpipe.run import lock, progress, receipts

log = logging.getLogger("nonpipe")


def execute(script: str, snakemake: Any) -> int:
    """Return the exit status."""
    logging.basicConfig(filename=snakemake.log[0], filemode="w", format="%(asctime)s %(message)s")
    logging.captureWarnings(True)
    log.setLevel(logging.INFO)
    log.info("Starting %s", snakemake.rule)
    provenance = snakemake.params.provenance
    try:
        with lock.working(folder := provenance["folder"]):
            for output in provenance["fingerprints"]:
                receipts.provenance_file(folder, output).unlink(missing_ok=True)
            _run(script, snakemake.output.get("record"))
            receipts.write_provenance(folder, provenance["fingerprints"])
    except store.DamagedRecord as error:
        log.exception("Failed")
        damaged = error.path.resolve().relative_to(folder).as_posix()
        receipts.provenance_file(folder, damaged).unlink(missing_ok=True)
        progress.say(f"{error.path}: is damaged. Run the same command again, to compute it anew.")
        return 1
    except Exception as error:
        log.exception("Failed")
        if not isinstance(error, InputError | OSError):
            raise
        cause = str(error).rstrip(".")
        progress.say(f"{cause}.{progress.FIX_AND_REPEAT}")
        return 1
    log.info("Done")
    return 0


def _run(script: str, record: str | None) -> None:
    try:
        runpy.run_path(script, run_name="__main__")
    except (Excluded, InputError) as reason:
        # If a subject's data cannot be used, its record holds the reason and the run continues.
        # An unavailable file may come back, so that fails the job instead.
        if not record or isinstance(reason, Unavailable):
            raise
        log.info("Excluded: %s", reason)
        store.save_exclusion(record, reason)
