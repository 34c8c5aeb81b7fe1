"""Results for people: pages, notation, and the explanation of a derivation."""
