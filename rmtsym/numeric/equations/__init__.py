"""Stieltjes equations: the path follower that solves them on the physical sheet, and the sample covariance's own."""
