"""Networks in files: lists of links, matrices, and other programs' formats."""
