"""Matrices by name on the numeric side: the matrix Dyson equation of a pencil that is not reduced."""
