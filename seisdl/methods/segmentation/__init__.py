"""Give each sample a class, from the seismic alone."""
