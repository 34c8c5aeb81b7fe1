"""Exact results, written the short way."""
