"""The terms in 1/p of the mean and the covariance, and the third cumulant, for Gaussian entries."""
