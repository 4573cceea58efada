"""The analyses, each in the folder that is named after its rule file.

A module's `run` takes records and settings, and returns records, which `nonpipe.export` writes as
maps and tables. Across subjects, its argument `records` maps each label to that subject's records.
A voxel, or a vertex, is identified by its flat index in the subject's upright (RAS) space.
"""
