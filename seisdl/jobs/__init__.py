"""Whole jobs, from input files to an output folder. Nothing here knows Hydra."""
