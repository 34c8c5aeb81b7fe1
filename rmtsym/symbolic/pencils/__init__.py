"""The symbolic side of matrices by name: pencils, their fixed-point equations, and the limit theorem in those."""
