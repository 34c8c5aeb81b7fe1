"""Composed models: each step's own Stieltjes equation, the system that they form, and its support."""
