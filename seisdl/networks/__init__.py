"""Plain network architectures."""

from seisdl.networks.drsn import DRSN
from seisdl.networks.sstnet import SSTNet

__all__ = ["DRSN", "SSTNet"]
