"""Numbers with labels along their axes, as time series and matrices are, in text and in arrays."""
