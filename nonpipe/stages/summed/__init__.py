"""The rules of `summed.smk`: the paper's CI map, which is the sum over subjects."""
