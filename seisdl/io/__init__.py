"""Files to arrays and back. Nothing here imports torch."""

from seisdl.io.horizons import read_horizons
from seisdl.io.segy.reader import Survey

__all__ = ["Survey", "read_horizons"]
