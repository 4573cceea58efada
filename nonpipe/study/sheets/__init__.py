"""Runs that are listed one by one, in a sample sheet or as arguments."""
