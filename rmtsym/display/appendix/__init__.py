"""A derivation that a referee can follow, from the steps that the engine took."""
