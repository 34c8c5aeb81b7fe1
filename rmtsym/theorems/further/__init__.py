"""What goes beyond the normal limit of a plain sum: edges and spikes, traces with Σ in them, and the best f."""
