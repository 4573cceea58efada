"""Lines for the person who watches a run."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nonpipe.errors import InputError
from nonpipe.io.files import read_json

SAVED_PLAN = "work/plan.json"


def say(line: str) -> None:
    print(f"nonpipe: {line}", file=sys.stderr, flush=True)


@contextmanager
def refusing() -> Iterator[None]:
    """Turn unusable input or a failing disk into a message and an exit status."""
    try:
        yield
    except (InputError, OSError) as error:
        say(str(error))
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None


def subject_done(receipt: Path) -> None:
    labels = read_json(SAVED_PLAN)["sources"]
    done = sum((receipt.parents[1] / f"sub-{label}" / receipt.name).exists() for label in labels)
    say(f"{receipt.parent.name} is done: {done} of {len(labels)} subjects")
