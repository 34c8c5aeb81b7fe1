"""Whether a p-value can be trusted, and p-values by permutation for when it cannot."""
