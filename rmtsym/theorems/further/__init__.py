"""What goes beyond the normal limit of a plain sum: edges and spikes, exact laws, traces with Σ, and the best f."""
