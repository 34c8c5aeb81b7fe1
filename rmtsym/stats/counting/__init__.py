"""How many eigenvalues are signal: against white noise, or by parallel analysis."""
