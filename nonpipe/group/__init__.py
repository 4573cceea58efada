"""A file for each rule that analyses across subjects. Its `run` gives a record; `export` writes it.

`records` holds each subject's stored records, by its label.
"""
