"""Random noise attenuation that is learned from the noisy survey alone."""
