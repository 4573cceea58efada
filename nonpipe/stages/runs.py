"""The runs of a subject, as they were found when the workflow loaded."""

from nonpipe.study.records import Subject


def run(subject: Subject) -> Subject:
    """Kept in a file whose name changes with the subject's files, so that they are read again."""
    return subject
