"""The figures and the words of the parcel analysis."""
