"""Formulas: split f into terms, take residues of potentials, record the steps."""
