"""Data files into tables."""
