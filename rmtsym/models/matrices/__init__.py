"""Matrices by name: what the letters of an expression stand for."""
