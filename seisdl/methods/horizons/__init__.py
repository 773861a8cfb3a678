"""Track horizons from a few picked lines."""
