"""From the sample back to the population."""
