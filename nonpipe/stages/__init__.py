"""A file for each per-subject rule. Its `run` takes records and settings, and gives a record.

A voxel, which may be a vertex, is its number in the subject's upright space.
"""
