"""The runs of a subject, as they were found when the workflow loaded."""

import zlib

from nonpipe.study.records import Subject


def run(subject: Subject) -> Subject:
    """Kept in a file whose name changes with the subject's files, so that they are read again."""
    return subject


def subject_seed(seed: int, label: str) -> int:
    """A seed of its own for each subject, whoever else is in the study."""
    return seed << 32 | zlib.crc32(label.encode())
