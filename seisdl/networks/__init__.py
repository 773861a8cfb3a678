"""Plain network architectures."""

from seisdl.networks.drsn import DRSN

__all__ = ["DRSN"]
