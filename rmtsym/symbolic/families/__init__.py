"""Families of f beyond the residue class, on one-interval models. `recognition` lists the rules."""
