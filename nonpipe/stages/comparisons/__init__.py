"""The rules of `comparisons.smk`: differences between subjects, and between conditions."""
