"""Loops on NumPy arrays that Numba compiles for the CPU. Import a kernel where it is used, since Numba loads slowly."""
