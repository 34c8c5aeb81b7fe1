"""The singular points of f, and the residues there."""
