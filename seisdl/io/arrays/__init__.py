"""Volumes that are stored as arrays: NumPy files, raw files, Zarr, MDIO and ZGY."""
