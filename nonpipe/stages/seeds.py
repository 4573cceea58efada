"""The seeds of the subjects' random choices."""

import zlib


def subject_seed(seed: int, label: str) -> int:
    """A seed of its own for each subject, whoever else is in the study."""
    return seed << 32 | zlib.crc32(label.encode())
