"""The symbolic side: from a curve, by residues and families of f, to a tidy formula."""
