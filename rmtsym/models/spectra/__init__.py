"""The kinds of `Spectrum`."""
