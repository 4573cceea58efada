"""The rules of `comparisons.smk`: differences between subjects, and within them."""
