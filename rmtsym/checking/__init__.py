"""Whether a formula is right: ours against the integrals, and other people's against ours."""
