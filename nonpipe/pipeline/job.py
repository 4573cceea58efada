"""The frame around every workflow script: its log, and what becomes of an excluded subject."""

import logging
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from nonpipe.errors import Excluded, InputError
from nonpipe.pipeline import lock, store

log = logging.getLogger("nonpipe")


@contextmanager
def job(snakemake: Any) -> Iterator[Any]:
    """Run a script's body, and give it the rule's params.

    A stage that finds its subject unusable saves the reason in place of its result, and succeeds,
    so that the group goes on. Anything else is a failed job.
    """
    logging.basicConfig(filename=snakemake.log[0], filemode="w", format="%(asctime)s %(message)s")
    logging.captureWarnings(True)
    log.setLevel(logging.INFO)
    log.info("Starting %s", snakemake.rule)
    try:
        with lock.working():
            try:
                yield snakemake.params
            except (Excluded, InputError) as reason:
                if not snakemake.output[0].endswith(".npz"):
                    raise
                log.info("Excluded: %s", reason)
                store.save_reason(snakemake.output[0], str(reason))
    except InputError as error:
        sys.exit(f"nonpipe: {error}")
    except OSError as error:
        log.exception("Failed")
        sys.exit(f"nonpipe: {error}. Mend that and run the same command again; it will go on.")
    except Exception:
        log.exception("Failed")
        raise
    log.info("Done")


def subject_seed(seed: int, label: str) -> int:
    """A seed of its own for each subject, whoever else is in the study."""
    return seed << 32 | zlib.crc32(label.encode())
