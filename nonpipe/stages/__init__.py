"""A file for each per-subject rule. Its `run` takes records and settings, and gives a record.

A voxel is its number on the subject's upright grid.
"""
