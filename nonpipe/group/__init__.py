"""Analyses across subjects, one to a file. They compute, and `export` writes."""
