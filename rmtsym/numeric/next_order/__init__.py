"""Quantities that need the resolvent on each eigenspace of the population: the next order, and traces."""
