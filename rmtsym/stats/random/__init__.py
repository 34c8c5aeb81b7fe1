"""Random matrices of each model at a finite size, and simulations with them."""
