"""Certified values, and tables of them."""
