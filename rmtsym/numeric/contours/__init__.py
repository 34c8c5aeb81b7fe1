"""Contours around the support that keep clear of the singularities of f."""
