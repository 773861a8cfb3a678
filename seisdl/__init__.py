"""Seismic interpretation with PyTorch Lightning. Public names are those in each package's `__all__`."""

from seisdl.errors import InputError

__all__ = ["InputError", "__version__"]
__version__ = "0.1.0"
