"""Other rankings than collective influence, and a network reduced to its top nodes."""
