"""Data files into tables.

A reader in `formats` makes a `Frame` of whatever the source holds. The `rules` then decide, alike for every source,
which columns are variables and which cells are gaps, and make a `Table` of numbers.
"""
