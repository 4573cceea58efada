"""The figures and the words of the comparisons."""
