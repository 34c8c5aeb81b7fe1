"""The limiting law of the eigenvalues, and its moments."""
