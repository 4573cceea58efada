"""Lines for the person who watches a run."""

import sys
from pathlib import Path

from nonpipe.files import read_json
from nonpipe.outputs import SAVED_STUDY, SUBJECT_RECEIPT, Outputs


def say(line: str) -> None:
    print(f"nonpipe: {line}", file=sys.stderr, flush=True)


def subject_done(label: str, outputs: Outputs) -> None:
    labels = [subject["label"] for subject in read_json(SAVED_STUDY)["study"]["subjects"]]
    done = sum(Path(outputs.work(SUBJECT_RECEIPT, other)).exists() for other in labels)
    say(f"sub-{label} is done: {done} of {len(labels)} subjects")
