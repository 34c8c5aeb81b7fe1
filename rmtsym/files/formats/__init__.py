"""A reader for each kind of source. Each gives a `Frame`, and decides nothing about its columns."""
