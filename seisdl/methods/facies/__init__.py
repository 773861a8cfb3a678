"""Map seismic facies along a horizon, with or without wells."""
